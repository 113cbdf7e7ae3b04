"""What an upgrade of the chart restarts, keeps and replaces, and what its values come to."""

import base64
import logging
import shutil
import tarfile

import helm_python
import pytest
from cryptography import x509
from distributed import system
from distributed.worker_memory import parse_memory_limit

from brusio.runtime.protocol import SERVICES
from brusio.runtime.settings import Settings
from tests.support import chart
from tests.support.cluster import RELEASED_CHART, stand_in

EVERYTHING = {*SERVICES, "gateway", "scheduler", "worker", "scaler", "nats", "minio"}
S3 = {"existingUrl": "https://s3.example/brusio"}


@pytest.fixture
def cluster(servers):
    with stand_in() as found:
        yield found


def container_of(cluster, component):
    return cluster.templates()[component]["spec"]["containers"][0]


def secret_with(name, **data):
    encoded = {key: base64.b64encode(value.encode()).decode() for key, value in data.items()}
    return {"apiVersion": "v1", "kind": "Secret", "metadata": {"name": name}, "data": encoded}


def claim_of(name, size):
    spec = {"resources": {"requests": {"storage": size}}, "storageClassName": "fast"}
    status = {"phase": "Bound"}
    return {
        "apiVersion": "v1",
        "kind": "PersistentVolumeClaim",
        "metadata": {"name": name},
        "spec": spec,
        "status": status,
    }


def test_a_change_restarts_just_the_pods_that_read_it(cluster):
    values = {}
    cluster.upgrade(values)
    changes = [
        ({}, set()),
        ({"environment": {"BRUSIO_WEBHOOK_ALLOW": "https://hooks.example"}}, {"registry"}),
        ({"oidc": {"issuer": "https://login.example"}}, {*SERVICES, "gateway"}),
        ({"secrets": chart.VALUES["secrets"] | {"natsToken": "anothertoken01234"}}, {*SERVICES, "nats"}),
        ({"nats": {"fileStore": "10Gi"}}, {"nats"}),
        ({"retention": {"days": 100}, "backup": {"schedule": "0 1 * * *"}}, set()),
        ({"store": {"bucket": "another"}}, set(SERVICES)),
        ({"store": S3}, set(SERVICES)),
        ({"store": {"existingUrl": "https://other.example/brusio"}}, set(SERVICES)),
        ({"nats": {"existingUrl": "tls://nats.example:4222"}}, set(SERVICES)),
        ({"nats": {"existingUrl": "tls://other.example:4222"}}, set(SERVICES)),
        ({"environment": {"AWS_REGION": "eu-south-1"}}, {*SERVICES, "worker"}),
        ({"environment": {"UNKNOWN_TO_THE_CHART": "1"}}, EVERYTHING - {"nats", "minio"}),
    ]
    for change, restarted in changes:
        values |= change
        assert cluster.upgrade(values) == restarted, change


def test_an_upgrade_sees_what_has_changed_in_secrets_of_your_own(cluster):
    values = {"secrets": {"existingSecret": "ours"}, "tls": {"existingSecret": "our-tls"}}
    cluster.others["Secret", "ours"] = secret_with("ours", AWS_SECRET_ACCESS_KEY="first")
    cluster.others["Secret", "our-tls"] = secret_with("our-tls", **{"tls.crt": "first"})
    cluster.upgrade(values)
    cluster.others["Secret", "ours"] = secret_with("ours", AWS_SECRET_ACCESS_KEY="second")
    assert cluster.upgrade(values) == {*SERVICES, "worker", "minio"}
    cluster.others["Secret", "our-tls"] = secret_with("our-tls", **{"tls.crt": "second"})
    assert cluster.upgrade(values) == EVERYTHING


def files_of(cluster, component):
    """What a pod that starts now finds in /etc/brusio/tls."""
    (volume,) = (one for one in cluster.templates()[component]["spec"]["volumes"] if one["name"] == "tls")
    data = cluster.objects["Secret", volume["secret"]["secretName"]]["data"]
    return {name: base64.b64decode(text) for name, text in data.items()}


def names_in(files):
    extensions = x509.load_pem_x509_certificate(files["tls.crt"]).extensions
    return extensions.get_extension_for_class(x509.SubjectAlternativeName).value.get_values_for_type(x509.DNSName)


def trusts(caller, server):
    certificate = x509.load_pem_x509_certificate(server["tls.crt"])
    for authority in x509.load_pem_x509_certificates(caller["ca.crt"]):
        if authority.subject == certificate.issuer:
            certificate.verify_directly_issued_by(authority)
            return True
    return False


def test_extra_names_come_and_go_under_the_same_authority(cluster):
    cluster.upgrade({"tls": {"extraNames": ["a.example"]}})
    first = files_of(cluster, "registry")
    assert cluster.upgrade({"tls": {"extraNames": ["c.example", "b.example"]}}) == EVERYTHING
    second = files_of(cluster, "registry")
    assert {name for name in names_in(second) if name.endswith(".example")} == {"b.example", "c.example"}
    assert trusts(first, second)
    assert second["ca.crt"] == first["ca.crt"]
    assert cluster.upgrade({"tls": {"extraNames": ["b.example", "c.example"]}}) == set()
    assert files_of(cluster, "registry") == second


def test_new_names_on_a_released_install_never_part_its_running_pods(cluster):
    """That chart threw its authority's key away, so the pods must first come to trust another."""
    cluster.upgrade({}, RELEASED_CHART)
    released = files_of(cluster, "registry")
    values = {"tls": {"extraNames": ["a.example"]}}
    cluster.upgrade(values, rolls_out=False)
    between = files_of(cluster, "registry")
    assert between["tls.crt"] == released["tls.crt"]
    assert trusts(between, released)
    assert "a.example" in names_in(files_of(cluster, "gateway"))
    assert trusts(between, files_of(cluster, "gateway"))
    assert trusts(files_of(cluster, "gateway"), released)
    assert "run the same upgrade again" in cluster.notes

    assert cluster.upgrade(values) == set()
    assert cluster.upgrade(values) == EVERYTHING
    last = files_of(cluster, "registry")
    assert "a.example" in names_in(last)
    assert trusts(between, last)
    assert trusts(last, between)
    assert files_of(cluster, "gateway") == last
    assert "run the same upgrade again" not in cluster.notes
    assert cluster.upgrade(values) == set()


def unchangeable(cluster):
    """What Kubernetes refuses to change. The name of each volume follows from it."""
    fields = ("selector", "serviceName", "podManagementPolicy", "volumeClaimTemplates", "clusterIP")
    return {key: [one.get("spec", {}).get(field) for field in fields] for key, one in cluster.objects.items()}


def test_a_released_install_keeps_its_objects_its_volumes_and_its_certificate(cluster):
    values = {"tls": {"extraNames": ["a.example"]}, "store": {"storage": "1Ti", "storageClass": "slow"}}
    cluster.upgrade(values, RELEASED_CHART)
    before = unchangeable(cluster)
    store = container_of(cluster, "minio")
    certificate = files_of(cluster, "gateway")["tls.crt"]
    cluster.upgrade(values)
    assert before.items() <= unchangeable(cluster).items()
    assert files_of(cluster, "gateway")["tls.crt"] == certificate
    upgraded = container_of(cluster, "minio")
    assert upgraded["image"].startswith("pgsty/silo:")
    assert upgraded == store | {"image": upgraded["image"], "command": ["silo", *store["command"][1:]]}
    cluster.upgrade({"tls": {"extraNames": ["b.example"]}})
    assert "b.example" in names_in(files_of(cluster, "registry"))


def test_the_released_values_work_with_none_of_the_new_defaults(cluster, tmp_path):
    """That is what `helm upgrade --reuse-values` renders."""
    shutil.copytree(chart.CHART, tmp_path / "brusio")
    with tarfile.open(RELEASED_CHART) as archive:
        (tmp_path / "brusio/values.yaml").write_bytes(archive.extractfile("brusio/values.yaml").read())
    assert helm_python.lint(tmp_path / "brusio", chart.VALUES, strict=True, kube_version="1.33.0")["errors"] == []
    assert cluster.upgrade({}, tmp_path / "brusio") == EVERYTHING
    assert container_of(cluster, "minio")["command"][0] == "minio"
    assert "no longer served" in cluster.notes
    assert "No backup is scheduled" in cluster.notes


def test_a_worker_has_its_pods_memory_however_many_cores_its_node_has(cluster, monkeypatch):
    monkeypatch.setattr(system, "MEMORY_LIMIT", 64 << 30)
    for limit, size in (("2Gi", 2 << 30), ("1500M", 1_500_000_000), (3 << 30, 3 << 30), (None, 64 << 30)):
        cluster.upgrade({"dask": {"workerResources": {"limits": {"memory": limit}}}})
        command = container_of(cluster, "worker")["command"]
        given = command[command.index("--memory-limit") + 1]
        assert parse_memory_limit(given, nthreads=1, total_cores=8, logger=logging.getLogger()) == size


def test_nats_may_fill_nine_tenths_of_its_volume_even_if_that_was_enlarged(cluster):
    def settings_with(**nats):
        cluster.upgrade({"nats": nats})
        return cluster.objects["ConfigMap", "brusio-nats"]["data"]["nats.conf"]

    assert "max_file_store: 9216MB" in settings_with(storage="10Gi")
    cluster.others["PersistentVolumeClaim", "data-brusio-nats-0"] = claim_of("data-brusio-nats-0", "100Gi")
    assert "max_file_store: 92160MB" in settings_with(storage="10Gi")
    assert "max_file_store: 5120MB" in settings_with(storage="10Gi", fileStore="5Gi")


def test_room_in_tmp_is_asked_for_unless_the_values_settle_it(cluster):
    def room_of(container):
        return container["resources"]["requests"].get("ephemeral-storage")

    cluster.upgrade({})
    assert [room_of(container_of(cluster, name)) for name in ("registry", "acquisition", "gateway")] == [
        "1Gi",
        "1Gi",
        None,
    ]
    services = {
        "registry": {"resources": {"limits": {"ephemeral-storage": "500Mi"}}},
        "acquisition": {"resources": {"requests": {"ephemeral-storage": "3Gi"}}},
    }
    cluster.upgrade({"services": services, "retention": {"scratch": "9Gi"}})
    assert [room_of(container_of(cluster, name)) for name in services] == [None, "3Gi"]
    for job in ("brusio-retention", "brusio-backup"):
        (container,) = cluster.objects["CronJob", job]["spec"]["jobTemplate"]["spec"]["template"]["spec"]["containers"]
        assert room_of(container) == "9Gi"
        assert "ephemeral-storage" not in container["resources"]["limits"]


def test_the_backup_has_a_volume_that_outlasts_the_release(cluster):
    claim = ("PersistentVolumeClaim", "brusio-backup")
    cluster.upgrade({"store": {"storage": "40Gi"}})
    assert cluster.objects[claim]["metadata"]["annotations"] == {"helm.sh/resource-policy": "keep"}
    assert cluster.objects[claim]["spec"]["resources"]["requests"]["storage"] == "40Gi"
    assert cluster.objects["CronJob", "brusio-restore"]["spec"]["suspend"]
    assert any(kind == "Job" for kind, _ in cluster.objects)
    for policy in ("brusio-nats", "brusio-store"):
        callers = cluster.objects["NetworkPolicy", policy]["spec"]["ingress"][0]["from"][0]["podSelector"]
        assert {"backup", "restore"} <= set(callers["matchExpressions"][0]["values"])

    cluster.others[claim] = claim_of("brusio-backup", "80Gi")
    cluster.upgrade({"store": {"storage": "40Gi"}})
    assert cluster.others[claim]["spec"].items() <= cluster.objects[claim]["spec"].items()
    assert not any(kind == "Job" for kind, _ in cluster.objects)


def test_an_existing_store_is_backed_up_once_there_is_a_volume_for_it(cluster):
    cluster.upgrade({"store": S3})
    assert ("CronJob", "brusio-backup") not in cluster.objects
    assert "No backup is scheduled" in cluster.notes
    cluster.upgrade({"store": S3, "backup": {"storage": "2Ti"}})
    assert ("CronJob", "brusio-backup") in cluster.objects
    assert "No backup is scheduled" not in cluster.notes


@pytest.mark.parametrize(
    ("store", "file"),
    [
        ({"credentials": "file", "credentialsSecret": "ours"}, "AWS_SHARED_CREDENTIALS_FILE"),
        (
            {"credentials": "web-identity", "credentialsAddress": "https://sts.example", "tokenAudience": "sts"},
            "AWS_WEB_IDENTITY_TOKEN_FILE",
        ),
    ],
)
def test_the_pods_that_use_the_store_need_no_static_keys(cluster, store, file):
    cluster.upgrade({"secrets": chart.SECRETS, "store": S3 | store, "serviceAccount": {"existingName": "ours"}})
    for component, template in cluster.templates().items():
        uses_store = component in (*SERVICES, "worker")
        container = container_of(cluster, component)
        mounts = {one["name"]: one["mountPath"] for one in container["volumeMounts"]}
        assert ("identity" in mounts) == uses_store
        assert (template["spec"].get("serviceAccountName") == "ours") == uses_store
        assert not any(one["name"].startswith("AWS_") for one in container.get("env", ()))
        if uses_store:
            variables = cluster.objects["ConfigMap", container["envFrom"][0]["configMapRef"]["name"]]["data"]
            assert Settings(variables).store_credentials == store["credentials"]
            assert Settings(variables).store_credentials_address == store.get("credentialsAddress")
            assert variables[file].startswith(f"{mounts['identity']}/")
            assert "identity" in [one["name"] for one in template["spec"]["volumes"]]


@pytest.mark.parametrize(
    ("store", "message"),
    [
        ({"credentials": "container"}, "needs store.existingUrl"),
        (S3 | {"credentials": "instance"}, "needs store.credentialsAddress"),
        (S3 | {"credentials": "file"}, "go together"),
        (S3 | {"tokenAudience": "sts"}, "goes only with"),
    ],
)
def test_a_source_of_keys_that_cannot_work_is_refused(store, message):
    with pytest.raises(helm_python.HelmError, match=message):
        chart.rendered(chart.VALUES | {"store": store})
