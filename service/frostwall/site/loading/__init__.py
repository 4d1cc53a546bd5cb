"""From a YAML file to a `Site`, or to errors that give file, line and remedy."""
