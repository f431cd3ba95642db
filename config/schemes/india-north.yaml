# The original paper was not consulted. The base is unconfirmed; DC is assumed.
version: 1
name: india-north
origin: Northern India (Panwar et al. 2017), as quoted by Byamungu 2018
base: dc
form: grid
levels: [0.10, 0.20, 0.30, 0.50, 1.00]
weights: [0.01, 0.04, 0.07, 0.22, 0.66]
