"""From a file of any format to records of text, and to the columns below its header."""
