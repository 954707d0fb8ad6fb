"""References such as `tenant:ID` and `user:ID`: how principals and resources are named."""

PLATFORM = "tenant:platform"
# How the references begin of sources: principals that never act, and whose grants users draw on.
SOURCE_KINDS = ("group:", "temporary:")


def tenant_ref(tenant_id: str) -> str:
    return f"tenant:{tenant_id}"


def device_ref(device_id: str) -> str:
    return f"device:{device_id}"


def user_ref(user_id: str) -> str:
    return f"user:{user_id}"


def client_ref(client_id: str) -> str:
    return f"client:{client_id}"


def group_ref(group_id: str) -> str:
    return f"group:{group_id}"


def temporary_ref(request_id: str) -> str:
    return f"temporary:{request_id}"


def role_ref(name: str) -> str:
    return f"role:{name}"


def kind_of(ref: str) -> str:
    return ref.partition(":")[0]


def id_of(ref: str) -> str:
    return ref.partition(":")[2]


def is_device(ref: str) -> bool:
    return ref.startswith("device:")


def is_group(ref: str) -> bool:
    return ref.startswith("group:")


def is_temporary(ref: str) -> bool:
    return ref.startswith("temporary:")


def is_source(ref: str) -> bool:
    return ref.startswith(SOURCE_KINDS)


def is_client(ref: str) -> bool:
    return ref.startswith("client:")
