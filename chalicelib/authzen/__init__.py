"""The AuthZEN Authorization API 1.0, over the checks and listings."""
