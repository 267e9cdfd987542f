"""The drawing of figures, which `exactmc.plot` and the command line share."""
