"""Weather records: irradiance against time, from one file or several."""

from profiles.weather.read import miami, read_weather
from profiles.weather.record import Site, Weather

__all__ = ["Site", "Weather", "miami", "read_weather"]
