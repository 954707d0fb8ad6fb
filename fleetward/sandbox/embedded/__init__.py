"""What runs inside the emulator's process. Nothing else touches ministack's internals.

ministack is pinned to one version. Before moving the pin, run tests/sandbox.
"""
