import zipfile

PARTS = ("cli", "db", "migrations", "results", "server", "synth")


def test_the_wheel_holds_every_module_template_and_migration(wheel):
    source = wheel.parent.parent
    files = [path for part in ("revatlas", *PARTS) for path in (source / part).rglob("*.*")]
    expected = {f"revatlas/{path.relative_to(source)}".replace("revatlas/revatlas/", "revatlas/") for path in files}
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == expected
