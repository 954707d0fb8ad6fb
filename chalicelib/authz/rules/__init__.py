"""The rules for changing access, numbered as in docs/rules.md.

Each is a function of facts that returns quietly or raises a problem naming the rule. Call one
through its module (`ceiling.check(...)`), so that a test can switch it off.
"""
