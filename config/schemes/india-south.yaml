# The original paper was not consulted. The base is unconfirmed; DC is assumed.
version: 1
name: india-south
origin: Southern India (Panwar et al. 2017), as quoted by Byamungu 2018
base: dc
form: grid
levels: [0.10, 0.20, 0.30, 0.50, 1.00]
weights: [0.01, 0.03, 0.06, 0.20, 0.69]
normalise: true  # the quoted weights sum to 0.99
