"""Weather records: irradiance against time, from one file or several."""

from profiles.miami import miami
from profiles.weather.read import read_weather
from profiles.weather.record import Site, Weather

__all__ = ["Site", "Weather", "miami", "read_weather"]
