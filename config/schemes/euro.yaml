# Two public sources agree on the weights. The DC base of EN 50530 is unconfirmed; PVsyst uses AC.
version: 1
name: euro
origin: European efficiency, as used by EN 50530
base: dc
form: grid
levels: [0.05, 0.10, 0.20, 0.30, 0.50, 1.00]
weights: [0.03, 0.06, 0.13, 0.10, 0.48, 0.20]
