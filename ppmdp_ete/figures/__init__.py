"""Figures that need no Qt, and the colours that all drawings share."""

from ppmdp_ete.figures.palette import EventStyle, event_style, heat_colour

__all__ = ["EventStyle", "event_style", "heat_colour"]
