"""Certificates and revocation lists, made by the openssl command, and its TLS peers."""

import socket
import subprocess

from scapy_master import PATIENCE

CONFIG = """
[ca]
default_ca = main
[main]
database = {name}.index
new_certs_dir = .
rand_serial = yes
unique_subject = no
certificate = {name}.pem
private_key = {name}.key
default_md = sha256
default_days = 2
default_crl_days = 2
policy = any
x509_extensions = leaf
[any]
commonName = supplied
[leaf]
basicConstraints = CA:false
[authority]
basicConstraints = critical, CA:true
"""
CURVE = ("ec", "-pkeyopt", "ec_paramgen_curve:P-256")
PAST = ("20200101000000Z", "20200102000000Z")


class Authority:
    """A CA in a folder. Each certificate is NAME.pem there, with NAME.key."""

    def __init__(self, folder, name, parent=None):
        self.folder, self.name = folder, name
        (folder / f"{name}.cnf").write_text(CONFIG.format(name=name))
        (folder / f"{name}.index").touch()
        if parent:
            parent.issue(name, "-extensions", "authority")
        else:
            self.request(name, f"{name}.pem", name, CURVE, "-x509")

    def openssl(self, *arguments):
        result = subprocess.run(["openssl", *arguments], cwd=self.folder, capture_output=True)
        assert result.returncode == 0, result.stderr

    def request(self, name, out, subject, key, *more):
        self.openssl("req", "-new", "-newkey", *key, "-nodes", "-keyout", f"{name}.key", "-utf8",
                     "-subj", f"/CN={subject}", "-out", out, *more)

    def act(self, *arguments):
        self.openssl("ca", "-batch", "-config", f"{self.name}.cnf", *arguments)

    def issue(self, name, *more, subject=None, key=CURVE):
        self.request(name, "request", subject or name, key)
        self.act("-in", "request", "-notext", "-out", f"{name}.pem", *more)


class OpenSsl:
    """`openssl s_client` or `s_server`. What it carries goes through `socket`."""

    def __init__(self, folder, *arguments):
        self.socket, far = socket.socketpair()
        with far:
            self.process = subprocess.Popen(
                ["openssl", *map(str, arguments), "-quiet", "-verify_return_error"],
                cwd=folder, stdin=far, stdout=far, stderr=subprocess.PIPE, text=True)

    def close(self):
        """End it, and return what it has complained of."""
        self.process.kill()
        self.socket.close()
        return "" if self.process.stderr.closed else self.process.communicate(timeout=PATIENCE)[1]
