"""Where `make build` and `make dist` leave things, and a way to run programs."""

import os
import subprocess
import sys
import tarfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
HERE = Path(__file__).resolve().parent
DIST = ROOT / "dist"
VERSION = (ROOT / "VERSION").read_text().strip()
PYTHON = sys.executable
R_LIBRARY = ROOT / "build" / "rlib"


def attempt(*command, cwd=None, timeout=600, **environment):
    """Runs a program that may fail, with its errors in its output. A variable given as None is removed."""
    variables = {**os.environ, "R_LIBS": R_LIBRARY, "MPLBACKEND": "Agg", **environment}
    return subprocess.run([str(part) for part in command], cwd=cwd, timeout=timeout, text=True,
                          env={name: str(value) for name, value in variables.items() if value is not None},
                          stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)


def run(*command, **options):
    done = attempt(*command, **options)
    assert done.returncode == 0, done.stdout
    return done.stdout


def packaged(pattern):
    found = list(DIST.glob(pattern))
    assert len(found) == 1, f"dist/ should hold one {pattern}: run make dist"
    return found[0]


def sdist():
    return packaged(f"panelbridge-{VERSION}.tar.gz")


def wheel():
    return packaged(f"panelbridge-{VERSION}-py3-*.whl")


def r_source():
    return packaged(f"panelbridge_{VERSION}.tar.gz")


def r_binary():
    return packaged(f"panelbridge_{VERSION}_R_*.tar.gz")


def c_archive():
    return packaged(f"panelbridge-{VERSION}-*.tar.gz")


def nuget_package():
    return packaged(f"PanelBridge.{VERSION}.nupkg")


def unpack_c_archive(folder):
    """Returns the folder that holds include and lib."""
    with tarfile.open(c_archive()) as archive:
        archive.extractall(folder)
    return folder / f"panelbridge-{VERSION}"


def build_csharp(folder):
    """Builds the folder's C# files against the NuGet package, and returns the program."""
    # The package's dependencies are already in the user's cache, which must not keep this build of the package itself.
    cache = run("dotnet", "nuget", "locals", "global-packages", "--list").split(": ")[-1].strip()
    (folder / "Program.csproj").write_text(f"""
        <Project Sdk="Microsoft.NET.Sdk">
          <PropertyGroup>
            <OutputType>Exe</OutputType>
            <TargetFramework>net10.0</TargetFramework>
            <ImplicitUsings>enable</ImplicitUsings>
            <Nullable>enable</Nullable>
            <RunAnalyzers>false</RunAnalyzers>
            <NuGetAudit>false</NuGetAudit>
            <RestoreSources>{DIST}</RestoreSources>
            <RestorePackagesPath>{folder}/packages</RestorePackagesPath>
            <RestoreAdditionalProjectFallbackFolders>{cache}</RestoreAdditionalProjectFallbackFolders>
          </PropertyGroup>
          <ItemGroup><PackageReference Include="PanelBridge" Version="{VERSION}" /></ItemGroup>
        </Project>""".strip())
    run("dotnet", "build", "--disable-build-servers", "--output", "out", cwd=folder)
    return folder / "out" / "Program.dll"
