"""Whether `shuka` would take a container's arguments and settings."""

import os
from unittest.mock import patch

from shuka_cli import deployment
from shuka_cli.main import _parser
from shuka_kit.settings import KafkaSettings, Settings
from shuka_portal.portal import PortalSettings

_READ_BY_LIBRARIES = {
    "FORWARDED_ALLOW_IPS",
    "OTEL_EXPORTER_OTLP_ENDPOINT",
    "PGPASSWORD",
    "PGSSLMODE",
    "PGSSLROOTCERT",
}
_SECRETS = {
    "SHUKA_SMTP_URL": "smtp://mail.example",
    "SHUKA_MAIL_FROM": "desk@market.example",
    "SHUKA_PORTAL_URL": "https://market.example",
}


def assert_runnable(arguments, environment):
    """Returns the parsed arguments. A setting that is not text stands for a secret."""
    options = _parser(arguments[:1]).parse_args(arguments)
    known = {
        (kind.model_config["env_prefix"] + field).upper()
        for kind in (deployment.MarketSettings, Settings, KafkaSettings, PortalSettings)
        for field in kind.model_fields
    }
    assert environment.keys() - _READ_BY_LIBRARIES <= known
    values = {
        name: v if isinstance(v, str) else _SECRETS.get(name, "x" * 32)
        for name, v in environment.items()
    }
    with patch.dict(os.environ, values, clear=True):
        deployment.chosen_rulebook()
        if options.service == "portal":
            deployment.from_environment(PortalSettings)
        else:
            deployment.from_environment(Settings)
            deployment.from_environment(KafkaSettings)
    if options.command == "serve":
        assert options.host == "0.0.0.0"
    return options
