"""Each command's work from file to file, which the command line, the library and the pages share."""
