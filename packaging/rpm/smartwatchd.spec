# packaging/build-rpm.sh fills in what stands between at signs.

# On release 9, python3 is too old, and 3.12 is an application stream.
%if 0%{?rhel} == 9
%global python python3.12
%else
%global python python3
%endif
# The package is pure Python, so a host of another release can build it with its own.
%{!?build_python: %global build_python %{python}}
%global private %{_datadir}/%{name}/python
%global drop_bytecode find %{private} -path '*/__pycache__*' -delete

Name:           smartwatchd
Version:        @VERSION@
Release:        1%{?dist}
Summary:        Drive monitor that says "back up now" before a drive fails
# pySMART and chardet are LGPL, and prometheus-client is Apache with a part under BSD.
License:        MIT AND LGPL-2.1-or-later AND Apache-2.0 AND BSD-2-Clause
Source0:        %{name}-%{version}.tar.gz
Source1:        %{name}.sysusers
BuildArch:      noarch

BuildRequires:  %{build_python} >= 3.11
BuildRequires:  %{build_python}-numpy
BuildRequires:  %{build_python}-pip
BuildRequires:  %{build_python}-setuptools
BuildRequires:  %{build_python}-wheel
BuildRequires:  systemd-rpm-macros

# The private libraries are nobody else's to use, and need nothing that is not listed here.
AutoReqProv:    no
Requires:       %{python} >= 3.11
Requires:       %{python}dist(numpy) >= 1.24
Requires:       procps-ng
Requires:       smartmontools
Requires(pre):  systemd
Requires(preun): findutils
Recommends:     ca-certificates
Suggests:       %{python}dist(apprise)
Provides:       user(%{name})
Provides:       group(%{name})
@BUNDLED@

%description
It polls ATA, SCSI and NVMe drives through smartctl, keeps their history, and
compares it with that of healthy drives. It explains each verdict, and tells it
through syslog, email and Prometheus.

%prep
%setup -q -n %{name}

%build
%{build_python} -m pip wheel --quiet --no-deps --no-index --no-build-isolation \
    --wheel-dir wheels . bundled/*

%install
PYTHON=%{build_python} packaging/stage.sh %{buildroot} wheels/*.whl
sed -i '1s/python3/%{python}/' %{buildroot}%{_bindir}/*
find %{buildroot}%{private} -name '*.py' -exec sed -i '1{/^#!/d}' {} +
rm %{buildroot}%{private}/*.dist-info/WHEEL
gzip -9n %{buildroot}%{_mandir}/man?/*
mv %{buildroot}%{_datadir}/zsh/vendor-completions %{buildroot}%{_datadir}/zsh/site-functions
install -Dm644 -t %{buildroot}%{_unitdir} systemd/%{name}.service
install -Dm644 %{SOURCE1} %{buildroot}%{_sysusersdir}/%{name}.conf
install -Dm644 packaging/rpm/%{name}.preset %{buildroot}%{_presetdir}/90-%{name}.preset

%check
PYTHONPATH=%{buildroot}%{private} %{build_python} -B %{buildroot}%{_bindir}/%{name} \
    --config %{buildroot}%{_sysconfdir}/%{name}/%{name}.toml --check-config

%pre
%sysusers_create_package %{name} %{SOURCE1}

%post
%systemd_post %{name}.service

# One package serves several versions of Python, so its bytecode is made here, and again for a new Python.
%triggerin -- %{python}
%{drop_bytecode}
%{_bindir}/%{python} -I -m compileall -q %{private} || :

%preun
%systemd_preun %{name}.service
[ $1 -ne 0 ] || %{drop_bytecode}

%postun
%systemd_postun_with_restart %{name}.service

%files
%license LICENSE
%doc README.md docs
%dir %{_sysconfdir}/%{name}
%dir %{_sysconfdir}/%{name}/conf.d
%config(noreplace) %{_sysconfdir}/%{name}/%{name}.toml
%{_bindir}/smartwatchd
%{_bindir}/smartwatchctl
%{_unitdir}/%{name}.service
%{_presetdir}/90-%{name}.preset
%{_sysusersdir}/%{name}.conf
%{_datadir}/%{name}/
%{_datadir}/bash-completion/
%{_datadir}/fish/
%{_datadir}/zsh/
%{_mandir}/man[158]/smartwatch*

%changelog
* @DATE@ The smartwatchd developers <maintainers@smartwatchd.invalid> - @VERSION@-1
- Version @VERSION@
