"""More devices than any emulator could hold, in the tenant `farm`."""

from chalicelib.store.item import Link
from chalicelib.store.items.tree import DEVICES, Device


class Herd:
    """A table that holds this many of one tenant's devices, each made when it is read."""

    def __init__(self, size):
        self._size = size
        self._prefix = f"{DEVICES}cow#"

    def _device(self, number):
        place = {"tenant": "tenant:farm", "parent": "tenant:farm", "above": ["tenant:farm"]}
        return Device(
            id=f"{number:07}", name="Cow", blueprint="cow", stay="-", created_at=0, **place
        )

    def _at(self, key):
        kind, _, name = key["pk"]["S"].partition(":")
        there = (kind, key["sk"]["S"]) == ("device", "NODE") and int(name) < self._size
        return [self._device(int(name)).raw()] if there else []

    def __call__(self, operation, parameters, send):
        reply = send()
        if operation == "BatchGetItem":
            for name, asked in parameters["RequestItems"].items():
                reply["Responses"][name] += [raw for key in asked["Keys"] for raw in self._at(key)]
        elif operation == "Query" and DEVICES in str(parameters):
            after = parameters.get("ExclusiveStartKey")
            first = int(after["sk"]["S"].removeprefix(self._prefix)) + 1 if after else 0
            devices = map(self._device, range(first, self._size)[: parameters["Limit"]])
            reply["Items"] = [Link.at(next(each.links()), each).raw() for each in devices]
            if len(reply["Items"]) == parameters["Limit"]:
                reply["LastEvaluatedKey"] = {key: reply["Items"][-1][key] for key in ("pk", "sk")}
        return reply
