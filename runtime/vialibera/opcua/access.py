"""Who may connect, and what they may ask. Nobody may change anything."""

from __future__ import annotations

import logging
import secrets
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

from asyncua import Server, ua
from asyncua.common.utils import ServiceError
from asyncua.crypto import permission_rules
from asyncua.crypto.permission_rules import SimpleRoleRuleset, UserRole
from asyncua.server.internal_server import InternalServer
from asyncua.server.internal_session import InternalSession
from asyncua.server.user_managers import UserManager
from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import rsa

from vialibera.files import BadInput, Problem, read_bytes
from vialibera.scan.logs import log
from vialibera.web.users import Tokens, User

MOST_CONNECTIONS = 64
MOST_SUBSCRIPTIONS = 256
LONGEST_REQUEST_BYTES = 4 * 2**20

_ENCRYPTED = [
    ua.SecurityPolicyType.Basic256Sha256_SignAndEncrypt,
    ua.SecurityPolicyType.Aes128Sha256RsaOaep_SignAndEncrypt,
    ua.SecurityPolicyType.Aes256Sha256RsaPss_SignAndEncrypt,
]
_KEY_BITS = range(2048, 4097)
# The library would let any client take over another's subscription.
_REFUSED = (
    ua.NodeId(ua.Int32(ua.ObjectIds.TransferSubscriptionsRequest_Encoding_DefaultBinary)),
    ua.NodeId(ua.Int32(ua.ObjectIds.CallRequest_Encoding_DefaultBinary)),
)
_MAKE_ONE = "docs/plc/opc-ua.md has a command that makes one"


@dataclass(frozen=True)
class Security:
    certificate: x509.Certificate
    key: rsa.RSAPrivateKey
    # Clients refuse a server whose URI is not the one in its certificate.
    uri: str
    tokens: Tokens


def load_security(certificate_file: Path, key_file: Path, data: Path) -> Security:
    def refusal(file: Path, cause: str, fix: str = _MAKE_ONE) -> BadInput:
        return BadInput(Problem(str(file), None, cause, fix))

    content, key_content = read_bytes(certificate_file), read_bytes(key_file)
    try:
        is_pem = b"-----BEGIN" in content
        load = x509.load_pem_x509_certificate if is_pem else x509.load_der_x509_certificate
        certificate = load(content)
        public_key = certificate.public_key()
        names = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
        uri = names.get_values_for_type(x509.UniformResourceIdentifier)[0]
    except (ValueError, UnsupportedAlgorithm) as error:
        raise refusal(certificate_file, "is not a PEM or DER certificate") from error
    except (x509.ExtensionNotFound, IndexError) as error:
        raise refusal(certificate_file, "has no URI among its alternative names") from error
    try:
        is_pem = b"-----BEGIN" in key_content
        read = serialization.load_pem_private_key if is_pem else serialization.load_der_private_key
        key = read(key_content, None)
    except (ValueError, TypeError, UnsupportedAlgorithm) as error:
        raise refusal(key_file, "holds no key without a password", "give it with --key") from error
    if not isinstance(key, rsa.RSAPrivateKey) or key.key_size not in _KEY_BITS:
        raise refusal(key_file, "is not an RSA key of 2048 to 4096 bits")
    if key.public_key() != public_key:
        raise refusal(key_file, f"is not the key of {certificate_file}", "give the matching --key")
    return Security(certificate, key, uri, Tokens(data))


@dataclass
class _Reader(permission_rules.User):
    ours: User | None = None


class _Users(UserManager):
    def __init__(self, tokens: Tokens | None) -> None:
        self._tokens = tokens

    def get_user(
        self,
        iserver: InternalServer,
        username: str | None = None,
        password: str | None = None,
        certificate: Any = None,
    ) -> _Reader | None:
        if self._tokens is None:
            return _Reader(UserRole.User)
        user = self._tokens.user_of(password or "")
        # The library opens a channel in clear even if none is offered. It has no certificate.
        if user is None or user.name != username or not certificate:
            log(logging.WARNING, "opcua_refused", user=(username or "")[:64])
            return None
        log(logging.INFO, "opcua_session", user=user.name)
        return _Reader(UserRole.User, user.name, user)


class _Rules(SimpleRoleRuleset):
    def check_validity(self, user: Any, action_type_id: ua.NodeId, body: Any) -> bool:
        if action_type_id in _REFUSED:
            return False
        return bool(super().check_validity(user, action_type_id, body))  # type: ignore[no-untyped-call]


class Sessions(InternalServer):
    def __init__(self, tokens: Tokens | None) -> None:
        super().__init__(_Users(tokens))
        self._tokens = tokens
        self.max_connections = MOST_CONNECTIONS
        self.max_subscriptions = MOST_SUBSCRIPTIONS

    def register_external_session(self, session: InternalSession) -> None:
        # The library counts these up from 1000, and whoever names one is given its session.
        session.auth_token = ua.NodeId(ua.ByteString(secrets.token_bytes(32)))
        super().register_external_session(session)

    def register_server(self, server: Any, conf: Any = None) -> NoReturn:
        """The library would act as a discovery server, for anyone."""
        raise ServiceError(ua.StatusCodes.BadServiceUnsupported)

    async def end_revoked(self) -> None:
        for session in list(self._external_sessions.values()):
            user = session.user.ours if isinstance(session.user, _Reader) else None
            if user and self._tokens and not self._tokens.is_current(user):
                log(logging.INFO, "opcua_revoked", user=user.name)
                await session.close_session()


async def guarded_server(sessions: Sessions, security: Security | None) -> Server:
    server = Server(sessions)
    server.limits.max_message_size = LONGEST_REQUEST_BYTES
    server.limits.max_chunk_count = LONGEST_REQUEST_BYTES // server.limits.max_recv_buffer
    await server.init()
    await server.set_application_uri(security.uri if security else "urn:vialibera:opcua")
    if security:
        sessions.certificate, sessions.private_key = security.certificate, security.key
    policies = _ENCRYPTED if security else [ua.SecurityPolicyType.NoSecurity]
    server.set_security_policy(policies, _Rules())  # type: ignore[no-untyped-call]
    server.set_identity_tokens(
        [ua.UserNameIdentityToken if security else ua.AnonymousIdentityToken]
    )
    return server
