"""The CloudFormation template: what Chalice generates for app.py, with infra/ merged over it."""

import json
from pathlib import Path
from typing import Any

import yaml
from chalice.app import Chalice
from chalice.config import Config
from chalice.deploy.appgraph import ApplicationGraphBuilder, DependencyBuilder
from chalice.deploy.deployer import BuildStage, InjectDefaults, SwaggerBuilder
from chalice.deploy.swagger import CFNSwaggerGenerator
from chalice.deploy.validate import validate_routes
from chalice.package import (
    PackageOptions,
    ResourceBuilder,
    SAMTemplateGenerator,
    TemplateDeepMerger,
)

from fleetward.deploy.errors import DeployError
from fleetward.deploy.runtimes import default_runtime
from fleetward.service import make_service_importable, service_root

ZIP_NAME = "deployment.zip"
Template = dict[str, Any]


def load_app() -> Chalice:
    make_service_importable()
    from app import app

    return app


def build_template(runtime: str | None = None) -> Template:
    template = _chalice_template()
    for resource in template["Resources"].values():
        if resource["Type"] == "AWS::Serverless::Function":
            resource["Properties"]["Runtime"] = runtime or default_runtime()
    for file in sorted((service_root() / "infra").glob("*.yaml")):
        template = TemplateDeepMerger().merge(read_infra(file), template)
    for name, resource in template["Resources"].items():
        if "Type" not in resource:
            raise DeployError(f"infra/ adds to {name}, but app.py defines no such function.")
    return with_code_at(template, f"./{ZIP_NAME}")


def with_code_at(template: Template, location: str) -> Template:
    # Through JSON, so that nothing stays shared between the users of a YAML anchor.
    located: Template = json.loads(json.dumps(template))
    for resource in located["Resources"].values():
        if resource["Type"] == "AWS::Serverless::Function":
            resource["Properties"]["CodeUri"] = location
    return located


def _chalice_template() -> Template:
    """`chalice package` without its zip, which would carry on past a missing wheel."""
    root, app = service_root(), load_app()
    validate_routes(app.routes)
    config = Config(
        user_provided_params={"project_dir": str(root), "chalice_app": app},
        config_from_disk=json.loads((root / ".chalice" / "config.json").read_text()),
    )
    steps = BuildStage([InjectDefaults(), SwaggerBuilder(CFNSwaggerGenerator())])
    builder = ResourceBuilder(ApplicationGraphBuilder(), DependencyBuilder(), steps)
    resources = builder.construct_resources(config, config.chalice_stage)
    template = SAMTemplateGenerator(config, _AnyRegion()).generate(resources)
    for resource in template["Resources"].values():
        resource["Properties"].pop("CodeUri", None)
    # A proxy has no use for these, and "*/*" is not a type that the gateway is known to import.
    for path in template["Resources"]["RestAPI"]["Properties"]["DefinitionBody"]["paths"].values():
        for method in path.values():
            del method["consumes"]
    return template


class _AnyRegion(PackageOptions):
    """Lets the template be made with no AWS profile."""

    def __init__(self) -> None:
        pass

    def service_principal(self, service: str) -> str:
        return f"{service}.amazonaws.com"


def read_infra(file: Path) -> Template:
    """Reads CloudFormation's short forms, and `!File NAME` for the text of a file beside it."""

    class Loader(yaml.SafeLoader):
        pass

    def construct(loader: Loader, tag: str, node: Any) -> Any:
        if isinstance(node, yaml.SequenceNode):
            return {f"Fn::{tag}": loader.construct_sequence(node, deep=True)}
        text = loader.construct_scalar(node)
        if tag == "File":
            return (file.parent / text).read_text(encoding="utf-8")
        if tag == "GetAtt":
            return {"Fn::GetAtt": text.split(".", 1)}
        return {tag if tag == "Ref" else f"Fn::{tag}": text}

    Loader.add_multi_constructor("!", construct)
    with file.open(encoding="utf-8") as stream:
        part: Template = yaml.load(stream, Loader)
    return part
