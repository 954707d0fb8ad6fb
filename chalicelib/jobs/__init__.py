"""The progress of work that outlasts its request. The mechanism is `store.jobs`."""
