"""Work on a replicated deployment while its parts are killed, and the same work in calm."""

import asyncio
import random
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from itertools import count

import nats

import brusio
from brusio.api import v1 as pb
from brusio.runtime.protocol import SERVICES
from tests.support import box, fleets, house
from tests.support.deployment import Deployment

KINDS = ("service", "worker", "scheduler", "leader", "store", "repeat")
PATIENCE_S = 600


def building_job(client, folder, number):
    return client.assess(house.write(folder, house.samples(number, duration_s=300), id=f"house {number}"))


def fleet_job(client, folder, number):
    rows = [fleets.row(1000 * number + row, **{"frequency_y_hz": ""} if row % 8 else {}) for row in range(480)]
    return client.run_fleet(client.import_fleet(fleets.write(folder / f"fleet {number}.csv", rows)))


def campaign_job(client, folder, number):
    motions = pb.Motions(files=client.upload(box.write_motions(folder, 6)), sample_rate_hz=100, unit="m/s2")
    task = pb.CampaignTask(motions=motions, records=6, intensities_g=[(0.07 + 0.001 * number) * n for n in range(1, 5)])
    return client.campaign(box.write(folder, id=f"box {number}", materials=[box.SOFT]), task)


def _done(job, client, folder, number):
    (folder := folder / f"{job.__name__} {number}").mkdir(parents=True)
    return job(client, folder, number)


def _repeat_messages(deployment, dice):
    async def repeat():
        async with await nats.connect(deployment.nats_url.split(",")) as connection:
            stream = connection.jetstream()
            last = (await stream.stream_info("BRUSIO")).state.last_seq
            for _ in range(10):
                message = await stream.get_msg("BRUSIO", dice.randint(max(1, last - 60), last))
                await stream.publish(message.subject, message.data)

    with suppress(nats.errors.Error, TimeoutError):
        asyncio.run(asyncio.wait_for(repeat(), 10))
        return True
    return False


def _strike(deployment, kind, dice):
    """False if that fault cannot be dealt just now."""
    if kind == "repeat":
        return _repeat_messages(deployment, dice)
    name = {
        "service": dice.choice(sorted(deployment.ports)),
        "worker": f"worker-{dice.randrange(2)}",
        "scheduler": "scheduler",
        "leader": kind == "leader" and deployment.nats_leader(),
        "store": "s3",
    }[kind]
    if not name or deployment.processes[name].poll() is not None:
        return False
    deployment.processes[name].kill()
    return True


def _supervise(deployment, ended):
    """As Kubernetes would, it starts again whatever has ended."""
    while not ended.wait(1):
        for name in [name for name, process in deployment.processes.items() if process.poll() is not None]:
            deployment.spawn(name)


def storm(folder, fault_count, seed, pause_s):
    """Gives the faults that were dealt, each job's operation, and the operations that the registry then lists."""
    dice, dealt, calm, ended = random.Random(seed), Counter(), threading.Event(), threading.Event()
    with closing(Deployment(folder)) as deployment:
        deployment.start_servers(nats_nodes=3)
        deployment.start_dask(workers=2)
        deployment.start(*SERVICES, *(f"{name}-2" for name in SERVICES))
        (supervisor := threading.Thread(target=_supervise, args=(deployment, ended))).start()
        client, pool, done = brusio.Client(deployment.addresses, patience_s=PATIENCE_S), ThreadPoolExecutor(3), {}

        def keep_at(job):
            for number in count():
                done[job, number] = _done(job, client, folder / "storm", number)
                if calm.wait(2 * pause_s * (job is building_job)):
                    return

        try:
            client.operations()
            working = [pool.submit(keep_at, job) for job in (building_job, fleet_job, campaign_job)]
            kinds = [
                *dice.sample(KINDS, len(KINDS)),
                *dice.choices(KINDS, (8, 3, 1, 2, 1, 2), k=fault_count - len(KINDS)),
            ]
            for kind in kinds:
                time.sleep(dice.uniform(0.5, 1.5) * pause_s)
                deadline = time.monotonic() + 120
                while not _strike(deployment, kind, random.Random(dice.random())):
                    assert time.monotonic() < deadline, f"the {kind} did not come back"
                    time.sleep(0.5)
                dealt[kind] += 1
            calm.set()
            for future in working:
                future.result(PATIENCE_S)
            assert client.parked_events() == []
            return dealt, done, client.operations()
        finally:
            ended.set()
            calm.set()
            supervisor.join()
            client.close()
            pool.shutdown(wait=False)


def check(folder, fault_count, seed, pause_s):
    dealt, done, listed = storm(folder, fault_count, seed, pause_s)
    assert (dealt.total(), dealt.keys()) == (fault_count, set(KINDS))
    assert sorted((one.id, one.artifacts.SerializeToString()) for one in listed) == sorted(
        (one.id, one.artifacts.SerializeToString()) for one in done.values()
    )
    with brusio.embedded(folder / "workspace") as client, ThreadPoolExecutor(2) as pool:
        calm = pool.map(lambda key: _done(key[0], client, folder / "calm", key[1]), done)
        for key, wanted in zip(done, calm, strict=True):
            # Artifacts are named by the hashes of their contents.
            assert done[key].artifacts == wanted.artifacts, key
    return dealt, Counter(job.__name__ for job, _ in done)
