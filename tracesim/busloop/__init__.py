"""A general event list, and the bus loop that is written on it."""

from tracesim.busloop.events import EventList
from tracesim.busloop.results import BusRun, BusStudy
from tracesim.busloop.route import Route
from tracesim.busloop.route_file import read_route
from tracesim.busloop.running import bus

__all__ = ["BusRun", "BusStudy", "EventList", "Route", "bus", "read_route"]
