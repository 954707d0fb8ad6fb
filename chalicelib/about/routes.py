from typing import Literal

from chalicelib import exact_json
from chalicelib.process import kept
from chalicelib.web import openapi
from chalicelib.web.call import Call, Raw
from chalicelib.web.guards import public
from chalicelib.web.responses import JSON
from chalicelib.web.routing import Router
from chalicelib.web.schemas import Reply

api = Router("Service")


class Health(Reply):
    status: Literal["ok"]


@api.get("/v1/health", public("Anyone."))
def get_health(call: Call) -> Health:
    """Whether the API answers. It reads nothing, so strangers cannot run up the table's bill."""
    return Health(status="ok")


@kept
def _description() -> str:
    return exact_json.dumps(openapi.describe())


@api.get("/v1/openapi.json", public("Anyone."), raw_type=JSON)
def get_openapi(call: Call) -> Raw:
    """This description."""
    return Raw(_description(), JSON)
