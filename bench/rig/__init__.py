"""The instruments of a bench file, real or simulated, ready to be used."""
