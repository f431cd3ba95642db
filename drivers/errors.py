"""What can go wrong with an instrument."""


class InstrumentError(Exception):
    """An instrument refused a setting, raised an alarm or is not the one expected."""


class LinkError(InstrumentError):
    """An exchange failed. The link is closed, and the next exchange reconnects, so it may be tried again."""


class Refused(InstrumentError):
    """A setting left an entry in the error queue, or reads back as something else."""
