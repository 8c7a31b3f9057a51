"""See `vlbikin._utils.dates`."""

from ..._utils.dates import calendar_mjd, date_mjd, match_date, month_number, order_matters

__all__ = ["calendar_mjd", "date_mjd", "match_date", "month_number", "order_matters"]
