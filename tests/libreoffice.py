"""Has LibreOffice open workbooks and save them again, as a colleague without invtol would."""

import shutil
import subprocess

import pytest

SOFFICE = shutil.which("soffice")
needs_libreoffice = pytest.mark.skipif(not SOFFICE, reason="LibreOffice is not installed: no soffice on the PATH")


def saved_again(folder, *paths):
    """Return the paths of the workbooks as LibreOffice saved them. One start serves them all."""
    profile, out = (folder / "profile").as_uri(), folder / "saved"
    command = [SOFFICE, f"-env:UserInstallation={profile}", "--headless", "--convert-to", "xlsx", "--outdir", out]
    subprocess.run([*command, *paths], check=True, capture_output=True, timeout=240)
    return [out / path.name for path in paths]
