"""Hosts in namespaces of their own, on a network with no way out. All of them end with it."""

import os
import shlex
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import psutil

from support.commands import TESTS, require, unavailable, wait_for

NETWORK = "10.77.0"
HUB = f"{NETWORK}.1"
NAMES = {"hub": HUB, **{f"host{n}": f"{NETWORK}.{10 + n}" for n in range(3)}}


class Host:
    """It lives as long as its first process, which waits for our end of a pipe to close."""

    def __init__(self, name, setup, inside=()):
        self.name, self.address = name, NAMES[name]
        script = f"hostname {name} && ip link set lo up && {setup} && echo ready && cat; true"
        spaces = ["--net", "--uts", "--ipc", "--mount", "--pid", "--fork", "--mount-proc"]
        # The shell stays, to collect orphans as an init does.
        self._holder = subprocess.Popen(
            [*inside, "unshare", *spaces, "sh", "-c", script],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        assert self._holder.stdout.readline() == b"ready\n"
        family = psutil.Process(self._holder.pid).children(recursive=True)
        self._init = next(each for each in family if each.name() == "sh")
        self.prefix = ["nsenter", f"--target={self._init.pid}", "--all"]

    def run(self, *command, **options):
        done = subprocess.run(
            [*self.prefix, *map(str, command)],
            capture_output=True,
            text=True,
            check=False,
            **options,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    def start(self, *command, **options):
        return subprocess.Popen([*self.prefix, *map(str, command)], **options)

    def commands(self):
        """Of all its living processes."""
        listing = "import psutil; [print(*p.cmdline()) for p in psutil.process_iter()]"
        lines = self.run(sys.executable, "-c", listing).splitlines()
        return [line for line in lines if line and "psutil" not in line]

    def kill(self):
        self._init.kill()
        self._holder.stdin.close()
        self._holder.stdout.close()
        self._holder.wait()


def empty_disks(disks):
    """Commands that mount them. The checkout and Python stay in sight, even if they lie there."""
    needed = sorted({TESTS.parent, Path(sys.prefix), Path(sys.base_prefix)})
    hidden = [shlex.quote(str(each)) for each in needed if any(map(each.is_relative_to, disks))]
    steps = [f"exec {handle}< {folder}" for handle, folder in enumerate(hidden, 3)]
    steps += [f"mount -t tmpfs none {disk}" for disk in disks]
    for handle, folder in enumerate(hidden, 3):
        steps.append(f"mkdir -p {folder}")
        steps.append(f"mount --no-canonicalize --bind /proc/self/fd/{handle} {folder}")
    return " && ".join(steps)


class Network:
    """A hub with a bridge. Only the hub and `shared` hosts see the tests' folders."""

    def __init__(self, folder):
        Path(folder, "hosts").write_text(
            "127.0.0.1 localhost\n" + "".join(f"{ip} {name}\n" for name, ip in NAMES.items())
        )
        self._names = f"mount --bind {folder}/hosts /etc/hosts"
        bridge = (
            f"ip link add br0 type bridge && ip addr add {HUB}/24 dev br0 && ip link set br0 up"
        )
        self.hub = Host("hub", f"{self._names} && {bridge}")
        self.hosts, self._cables = {}, 0

    def add(self, name, shared=False):
        own_disks = ["/dev/shm", *([] if shared else [tempfile.gettempdir(), "/home"])]
        host = self.hosts[name] = Host(name, f"{self._names} && {empty_disks(own_disks)}")
        self._cables += 1
        host.cable = f"cable{self._cables}"
        # The same hardware address again, as a rebooted host has.
        peer = ["peer", "name", "eth0", "address", f"02:00:00:00:00:1{name[-1]}"]
        hubs_network = ["nsenter", f"--target={self.hub._init.pid}", "--net"]
        cable = [
            "ip",
            "link",
            "add",
            host.cable,
            "type",
            "veth",
            *peer,
            "netns",
            str(host._init.pid),
        ]
        subprocess.run([*hubs_network, *cable], check=True)
        self.hub.run("ip", "link", "set", host.cable, "master", "br0", "up")
        host.run("sh", "-c", f"ip addr add {host.address}/24 dev eth0 && ip link set eth0 up")
        return host

    def link(self, host, is_up):
        """A cut link swallows packets without a word to either end."""
        self.hub.run(
            "ip", "link", "set", host.cable, *(["master", "br0"] if is_up else ["nomaster"])
        )

    def close(self):
        for host in (*self.hosts.values(), self.hub):
            host.kill()


@contextmanager
def network():
    require("ip", "unshare", "nsenter", "hostname")
    if os.geteuid() != 0:
        unavailable("needs root")
    with tempfile.TemporaryDirectory() as folder:
        made = Network(folder)
        try:
            yield made
        finally:
            made.close()


def until_it_works(host, *command, **options):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    wait_for(lambda: host.start(*command, **quiet, **options).wait() == 0)
