# Two public sources agree on the weights and the base.
version: 1
name: cec
origin: California Energy Commission, Sandia test protocol (Bower et al. 2004)
base: ac
form: grid
levels: [0.10, 0.20, 0.30, 0.50, 0.75, 1.00]
weights: [0.04, 0.05, 0.12, 0.21, 0.53, 0.05]
