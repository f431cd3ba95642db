# Two public sources agree on the weights. The base is unconfirmed; DC is assumed.
version: 1
name: china
origin: China efficiency, China General Certification Center (CGC)
base: dc
form: grid
levels: [0.05, 0.10, 0.20, 0.30, 0.50, 0.75, 1.00]
weights: [0.02, 0.03, 0.06, 0.12, 0.25, 0.37, 0.15]
