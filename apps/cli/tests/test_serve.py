from shuka_cli.commands import serve


def test_a_served_service_has_the_parts_of_the_chosen_rulebook(command, monkeypatch):
    """It stops short of connecting: tests/e2e runs the services on Kafka."""
    served = []

    async def note(runtime, *_):
        served.append(runtime.service)

    monkeypatch.setattr(serve, "_serve", note)
    monkeypatch.setenv("SHUKA_RULEBOOK", "md-2003")
    monkeypatch.setenv("SHUKA_DATABASE_URL", "postgresql://localhost/{service}")
    monkeypatch.setenv("SHUKA_KAFKA_BOOTSTRAP", "localhost:9092")
    monkeypatch.setenv("SHUKA_REGISTRY_URL", "http://localhost")

    assert command("serve", "clearing", "--port", "0")[0] == 0

    assert served[0].topics_out == [
        "clearing.attention.raised",
        "clearing.paper.changed",
        "clearing.record.corrected",
    ]
