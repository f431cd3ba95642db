# The original paper was not consulted. The base is unconfirmed; DC is assumed.
version: 1
name: itajai
origin: Itajaí, Brazil (Kellermann et al. 2015), as quoted by Byamungu 2018
base: dc
form: grid
levels: [0.10, 0.20, 0.30, 0.50, 0.75, 1.00]
weights: [0.02, 0.02, 0.13, 0.47, 0.32, 0.04]
