"""Test hosts: network namespaces with no way out, and a one-node SLURM in one of them. They need root."""

import os
import subprocess
from contextlib import ExitStack, contextmanager

from tests.flows.operations.services import running, wait_for

SLURM_CONF = """
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
KillWait=5
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4 RealMemory=16000 State=UNKNOWN
PartitionName=short Nodes=localhost Default=YES State=UP
"""


class Host:
    def __init__(self, pid):
        self.pid = pid

    def command(self, *parts):
        return ["nsenter", "--target", str(self.pid), "--net", "--uts", *map(str, parts)]

    def output(self, *parts, **keywords):
        return subprocess.run(self.command(*parts), stdout=subprocess.PIPE, text=True, **keywords).stdout

    def ip(self, words):
        self.output("ip", *words.split(), check=True)


@contextmanager
def host(name):
    script = f"hostname {name} && ip link set lo up && echo up && exec sleep infinity"
    with running(
        ["unshare", "--net", "--uts", "sh", "-c", script], os.devnull, stdout=subprocess.PIPE
    ) as holder:
        with holder.stdout:
            assert holder.stdout.readline() == b"up\n"
        yield Host(holder.pid)


def join(hub, spoke, number):
    """Link two hosts. The hub is 10.77.0.1 to every spoke, and this spoke is 10.77.0.`number`."""
    hub.ip(f"link add to{number} type veth peer name eth0 netns {spoke.pid}")
    hub.ip(f"address add 10.77.0.1 peer 10.77.0.{number} dev to{number}")
    hub.ip(f"link set to{number} up")
    spoke.ip(f"address add 10.77.0.{number}/24 dev eth0")
    spoke.ip("link set eth0 up")


@contextmanager
def slurm(folder):
    """A host with SLURM. Its commands find it through SLURM_CONF, which must be `folder`/slurm.conf."""
    for name in ("state", "spool"):
        (folder / name).mkdir(parents=True)
    (folder / "slurm.conf").write_text(SLURM_CONF.format(folder=folder))
    (folder / "munge.key").write_bytes(os.urandom(128))
    (folder / "munge.key").chmod(0o600)
    munge = [f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "seed")]
    with host("localhost") as node, ExitStack() as stack:
        # The resolver offers no IPv4 address at all to a host that has only loopback.
        node.ip("address add 10.77.0.1/32 dev lo")

        def start(*command):
            stack.enter_context(running(node.command(*command), folder / f"{command[0]}.out"))

        start("munged", "--foreground", "--force", f"--socket={folder}/munge.socket", *munge)
        wait_for((folder / "munge.socket").exists)
        start("slurmctld", "-D")
        start("slurmd", "-D", "-N", "localhost")
        wait_for(lambda: node.output("sinfo", "--noheader", "--format=%T").strip() == "idle", seconds=60)
        try:
            yield node
        finally:
            node.output("scancel", "--user=root")
            wait_for(lambda: not node.output("squeue", "--noheader").strip(), seconds=60)
