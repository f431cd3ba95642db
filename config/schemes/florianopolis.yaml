# The original paper was not consulted. The base is unconfirmed; DC is assumed.
version: 1
name: florianopolis
origin: Florianópolis, Brazil (Kellermann et al. 2015), as quoted by Byamungu 2018
base: dc
form: grid
levels: [0.05, 0.10, 0.25, 0.50, 0.75, 1.00]
weights: [0.02, 0.02, 0.12, 0.43, 0.35, 0.05]
normalise: true  # the quoted weights sum to 0.99
