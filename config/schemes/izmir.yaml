# The original paper was not consulted. The base is unconfirmed; DC is assumed.
version: 1
name: izmir
origin: Izmir, Turkey (Ongun and Özdemir 2013), as quoted by Byamungu 2018
base: dc
form: grid
levels: [0.10, 0.30, 0.50, 0.70, 0.90]
weights: [0.02, 0.13, 0.22, 0.28, 0.35]
