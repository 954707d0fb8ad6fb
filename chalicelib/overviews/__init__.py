"""Several reads in one call, for an app that is about to draw a screen."""
