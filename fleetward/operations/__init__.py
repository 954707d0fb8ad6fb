"""What an operator does with AWS credentials: check a stack, back it up, get back into it.

These run the service's own code, so the environment must hold the stack's settings.
"""
