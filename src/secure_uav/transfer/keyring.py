"""Where the sender finds each user's public key."""

import os
from pathlib import Path

from secure_uav.errors import InputError, quote
from secure_uav.model.public_key import decode_public_key
from secure_uav.model.scenario import Scenario
from secure_uav.transfer.identity import Identity, read_public_key


class Keyring:
    """The UAV's identity, and the users' public keys.

    Args:
        identity: The UAV's own.
        scenario: Its users may have a `public_key`.
        folder: A user's key may be the file USER.pub here.
    """

    def __init__(self, identity: Identity, scenario: Scenario, folder: Path | None = None) -> None:
        self.identity = identity
        self._listed = {user.id: decode_public_key(user.public_key) for user in scenario.users if user.public_key}
        self._folder = folder

    def key_of(self, user: str, requested: str) -> bytes:
        """Return a user's key. The one in its request counts only if neither the scenario nor the folder has one.

        Raises:
            InputError: There is no key, or the one that counts is in doubt. The message says what to do.
        """
        own_keys = {key for key in (self._listed.get(user), self._filed_key(user)) if key}
        if len(own_keys) > 1:
            raise InputError("the scenario and key_folder give different public keys for it; delete the wrong one")
        if own_keys:
            return own_keys.pop()
        if not requested:
            places = f"give it in the scenario, in the request, or as {quote(user + '.pub')} in key_folder"
            raise InputError(f"it has no public key; {places}")
        try:
            return decode_public_key(requested)
        except InputError as error:
            raise InputError(f"the public_key of its request cannot be used: {error}") from None

    def _filed_key(self, user: str) -> bytes | None:
        if self._folder is None:
            return None
        path = self._folder / f"{user}.pub"
        if not os.access(self._folder, os.X_OK):  # a key may be there, so that of the request must not count
            raise InputError(f"cannot read key_folder, {self._folder}")
        if path.parent != self._folder or not os.path.lexists(path):
            return None
        return read_public_key(path)
