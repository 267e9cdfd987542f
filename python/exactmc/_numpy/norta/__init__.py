"""The kernel for NORTA's rows."""
