# The weights rest on one informal source. The base is unconfirmed; DC is assumed.
version: 1
name: brazil
origin: Brazilian efficiency, credited to INMETRO Portaria 140/2022
base: dc
form: grid
levels: [0.10, 0.20, 0.30, 0.50, 0.75, 1.00]
weights: [0.02, 0.02, 0.04, 0.12, 0.32, 0.48]
