"""The command line: arguments in; progress, results and errors out."""
