"""The `identity` command: prints a public key, for someone else to use."""

from argparse import Namespace

from secure_uav.cli.main import DONE
from secure_uav.model.checks import check_id
from secure_uav.transfer.identity import Identity, default_identity_file


def identity(options: Namespace) -> int:
    """Print the public key of a user or, with no user, of the UAV."""
    print(own_identity(options).public_key)
    return DONE


def own_identity(options: Namespace) -> Identity:
    """Return the identity that the arguments USER and `--identity` name. It is created the first time."""
    if options.user is not None:
        check_id("USER", options.user)
    return Identity.load_or_create(options.identity or default_identity_file(options.user))
