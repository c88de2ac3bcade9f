"""One small file a command, over a function that a script can call too."""
