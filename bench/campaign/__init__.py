"""What a campaign is made of: the inverter, the bench, limits, steps and the plan."""
