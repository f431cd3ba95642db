# Energy shares on a plane tilted by 30 degrees, in classes whose upper edge is the level.
version: 1
name: cape-town
origin: Cape Town, South Africa (Byamungu 2018)
base: dc
form: grid
levels: [0.20, 0.30, 0.50, 0.75, 0.95]
weights: [0.04, 0.05, 0.18, 0.45, 0.28]
