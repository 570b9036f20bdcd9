"""The Kubernetes manifests against the schemas, and against the code that they run."""

import json
from pathlib import PurePosixPath
from urllib.parse import urlsplit

import kubernetes_validate
import pytest

from shuka_cli import services
from shuka_contracts.rulebooks import AM_2019, RULEBOOKS
from tests.deploy.commands import assert_runnable
from tests.deploy.rendering import (
    K8S,
    OVERLAYS,
    container,
    granted,
    is_custom,
    overlay,
    recovering,
    render,
)
from tests.support.shared import ROOT
from tools import manifests

pytestmark = pytest.mark.xdist_group("manifests")

ENCRYPTION = {
    "SHUKA_ENCRYPTION_KEY": "key",
    "SHUKA_FALLBACK_ENCRYPTION_KEY": "fallback",
    "SHUKA_LOST_ENCRYPTION_KEY_ID": "lost-id",
}


@pytest.fixture(params=OVERLAYS)
def rendered(request):
    return overlay(request.param)


def test_the_generated_manifests_are_current():
    stale = [
        str(path.relative_to(ROOT))
        for path, text in manifests.generated().items()
        if not path.exists() or path.read_text() != text
    ]
    assert not stale, "run `make manifests`"


def test_each_resource_of_kubernetes_itself_fits_its_schema():
    every = {json.dumps(each): each for name in OVERLAYS for each in overlay(name)}.values()
    native = [each for each in every if not is_custom(each)]

    for resource in native:
        kubernetes_validate.validate(resource, "1.32", strict=True)

    assert {"Deployment", "Job", "Ingress", "NetworkPolicy"} < {each["kind"] for each in native}


def test_the_mail_component_sets_up_the_registry_alone(tmp_path):
    (tmp_path / "k8s").symlink_to(K8S)
    kustomization = "resources: [k8s/overlays/evaluation]\ncomponents: [k8s/mail]"
    (tmp_path / "kustomization.yaml").write_text(kustomization)
    rendered = render(tmp_path)

    environments = {name: rendered.environment(pod) for name, pod in rendered.pods().items()}
    assert [name for name, given in environments.items() if "SHUKA_SMTP_URL" in given] == [
        "registry"
    ]
    assert_runnable(container(rendered.pods()["registry"])["args"], environments["registry"])
    [policy] = [each for each in rendered if each["metadata"]["name"] == "mail"]
    kubernetes_validate.validate(policy, "1.32", strict=True)


def test_each_container_has_a_command_settings_and_a_port_that_shuka_has(rendered):
    assert sorted(rendered.pods()) == sorted([*services.NAMES, "portal"])
    assert sorted(rendered.pods("Job")) == sorted(f"migrate-{name}" for name in services.NAMES)
    for name, pod in (rendered.pods() | rendered.pods("Job")).items():
        environment = rendered.environment(pod)
        options = assert_runnable(container(pod)["args"], environment)
        assert options.service == name.removeprefix("migrate-")
        if options.command == "serve":
            assert container(pod)["ports"] == [{"name": "http", "containerPort": options.port}]
            wanted = {value for value in environment.values() if str(value).startswith("/")}
            assert wanted == _mounted(pod)
        assert pod["spec"]["securityContext"]["runAsNonRoot"]
        assert container(pod)["resources"].keys() == {"requests", "limits"}


def _mounted(pod):
    folders = {mount["name"]: mount["mountPath"] for mount in container(pod)["volumeMounts"]}
    return {
        str(PurePosixPath(folders[volume["name"]], item["path"]))
        for volume in pod["spec"]["volumes"]
        for source in volume.get("projected", {}).get("sources", ())
        for item in source["secret"]["items"]
    }


def test_a_service_holds_its_own_secrets_only_and_by_reference(rendered):
    assert not [each for each in rendered if each["kind"] == "Secret"]
    for name in services.NAMES:
        environment = rendered.environment(rendered.pods()[name])
        secrets = {value for value in environment.values() if isinstance(value, tuple)}
        # CloudNativePG names the first after the cluster, and Strimzi the second after the user.
        own = {(f"{name}-db-app", "uri"), (name, "password")}
        if name == "registry":
            own |= {("operator", "secret"), *(("encryption", key) for key in ENCRYPTION.values())}
        assert secrets == own
        assert f"{name}-db" in rendered.specs("Cluster")
        assert environment["SHUKA_KAFKA_USERNAME"] == name in rendered.specs("KafkaUser")


def test_only_the_registry_and_its_migration_get_the_encryption_key_and_start_without(rendered):
    given = {
        (name, each["name"]): each["valueFrom"]["secretKeyRef"]
        for name, pod in (rendered.pods() | rendered.pods("Job")).items()
        for each in container(pod)["env"]
        if each["name"] in ENCRYPTION
    }

    assert given == {
        (name, setting): {"name": "encryption", "key": key, "optional": True}
        for name in ("registry", "migrate-registry")
        for setting, key in ENCRYPTION.items()
    }


def test_each_address_leads_to_its_pods(rendered):
    pods, everyone = rendered.pods(), rendered.pods() | rendered.pods("Job")
    [rule] = rendered.specs("Ingress")["shuka"]["rules"]
    routes = {each["path"]: each["backend"]["service"]["name"] for each in rule["http"]["paths"]}
    assert routes == {"/": "portal", **{f"/{name}": name for name in services.NAMES}}
    for name in pods:
        service, budget = (rendered.specs(k)[name] for k in ("Service", "PodDisruptionBudget"))
        assert service["ports"] == [{"name": "http", "port": 8000, "targetPort": "http"}]
        for wanted in (service["selector"], budget["selector"]["matchLabels"]):
            assert [n for n, pod in everyone.items() if _has(_labels(pod), wanted)] == [name]
    settings = rendered.environment(pods["bidding"])
    assert urlsplit(settings["SHUKA_REGISTRY_URL"]).netloc == "registry:8000"
    [(cluster, kafka)] = rendered.specs("Kafka").items()
    port = kafka["kafka"]["listeners"][0]["port"]
    assert settings["SHUKA_KAFKA_BOOTSTRAP"] == f"{cluster}-kafka-bootstrap:{port}"


def _labels(pod):
    return pod["metadata"]["labels"]


def _has(labels, wanted):
    return wanted.items() <= labels.items()


def test_the_network_policies_allow_the_calls_that_are_made_and_no_other(rendered):
    ours = {n: _labels(pod) for n, pod in (rendered.pods() | rendered.pods("Job")).items()}
    servers = {name: (ours[name], 8000) for name in rendered.pods()}
    servers |= {name: ({"cnpg.io/cluster": name}, 5432) for name in rendered.specs("Cluster")}
    servers["kafka"] = {"strimzi.io/cluster": "events"}, 9093
    policies = rendered.specs("NetworkPolicy").values()

    def lets(labels, direction, peers, other, port):
        applying = [
            policy
            for policy in policies
            if direction in policy["policyTypes"]
            and _has(labels, policy["podSelector"]["matchLabels"])
        ]
        return not applying or any(
            "podSelector" in peer and _has(other, peer["podSelector"]["matchLabels"])
            for policy in applying
            for rule in policy.get(direction.lower(), ())
            if port in [each["port"] for each in rule["ports"]]
            for peer in rule[peers]
        )

    allowed = {
        (client, server)
        for client, source in ours.items()
        for server, (target, port) in servers.items()
        if lets(source, "Egress", "to", target, port)
        and lets(target, "Ingress", "from", source, port)
    }

    assert allowed == {
        call
        for name in services.NAMES
        for call in [
            ("portal", name),
            (name, "registry"),
            (name, "kafka"),
            (name, f"{name}-db"),
            (f"migrate-{name}", f"{name}-db"),
        ]
    }


def test_the_topics_are_those_of_the_contracts_and_each_has_one_writer(rendered):
    topics = [spec["topicName"] for spec in rendered.specs("KafkaTopic").values()]
    users = rendered.specs("KafkaUser")
    channels = json.loads((ROOT / "docs/asyncapi.json").read_text())["channels"]

    assert set(topics) <= {channel["address"] for channel in channels.values()}
    assert sorted(t for user in users.values() for t in granted(user, "Write")) == sorted(topics)
    for service in manifests.services_under(AM_2019):
        assert granted(users[service.name], "Read") == service.topics_in
        assert granted(users[service.name], "Write") == service.topics_out
    dispatch, settlement = (users[f"{kind}-reader"] for kind in ("dispatch", "settlement"))
    assert "dispatch.scheduled" in granted(dispatch, "Read")
    assert "imbalance.posted" in granted(settlement, "Read")
    for reader in (dispatch, settlement):
        assert {op for acl in reader["authorization"]["acls"] for op in acl["operations"]} == {
            "Read"
        }


@pytest.mark.parametrize("rulebook", RULEBOOKS)
def test_each_rulebook_can_be_chosen(rulebook, tmp_path):
    (tmp_path / "k8s").symlink_to(K8S)
    chosen = {"resources": ["k8s/base"], "components": [f"k8s/rulebooks/{rulebook}"]}
    (tmp_path / "kustomization.yaml").write_text(json.dumps(chosen))

    rendered = render(tmp_path)

    chosen = {rendered.environment(pod)["SHUKA_RULEBOOK"] for pod in rendered.pods().values()}
    assert chosen == {rulebook}


def test_production_outlives_the_loss_of_a_node():
    rendered = overlay("production")

    assert {spec["replicas"] for spec in rendered.specs("Deployment").values()} == {2}
    assert {spec["replicas"] for spec in rendered.specs("KafkaTopic").values()} == {3}
    assert rendered.specs("KafkaNodePool")["nodes"]["replicas"] == 3
    assert rendered.specs("Kafka")["events"]["kafka"]["config"]["min.insync.replicas"] == 2
    backed_up = {spec["cluster"]["name"] for spec in rendered.specs("ScheduledBackup").values()}
    assert backed_up == rendered.specs("Cluster").keys()
    for database in rendered.specs("Cluster").values():
        [archiver] = database["plugins"]
        assert archiver["parameters"]["barmanObjectName"] in rendered.specs("ObjectStore")


def test_each_production_database_acknowledges_only_what_a_standby_on_another_node_has():
    """Trading Rules §78."""
    databases = overlay("production").specs("Cluster")

    assert databases.keys() == {f"{name}-db" for name in services.NAMES}
    for database in databases.values():
        synchronous = database["postgresql"]["synchronous"]
        # A second standby lets writes go on while one is down.
        assert (database["instances"], synchronous["number"]) == (3, 1)
        assert (synchronous["dataDurability"], synchronous["failoverQuorum"]) == ("required", True)
        assert "synchronous_commit" not in database["postgresql"]["parameters"]
        assert database["affinity"]["podAntiAffinityType"] == "required"


def test_prometheus_is_given_the_labels_that_it_and_the_alerts_select_by():
    rendered = overlay("production")

    monitoring = [each for each in rendered if each["apiVersion"].startswith("monitoring.")]
    releases = {each["kind"]: each["metadata"]["labels"]["release"] for each in monitoring}
    assert releases == dict.fromkeys(["PrometheusRule", "PodMonitor"], "kube-prometheus-stack")
    assert rendered.specs("PodMonitor")["databases"]["podTargetLabels"] == ["cnpg.io/cluster"]


def test_the_runbooks_patch_recovers_one_database_and_raises_one_generation(tmp_path):
    rendered = recovering(tmp_path)

    databases, pods = rendered.specs("Cluster").items(), rendered.pods().items()
    assert [name for name, spec in databases if "recovery" in spec["bootstrap"]] == ["planning-db"]
    raised = [name for name, pod in pods if "SHUKA_KAFKA_GENERATION" in rendered.environment(pod)]
    assert raised == ["planning"]
