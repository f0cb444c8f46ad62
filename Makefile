PYTHON ?= python3
BENCHY ?= ../shared/meshes/parts/benchy.stl.xz
BRACKET ?= ../shared/meshes/parts/bracket.stl
CROWN ?= ../shared/meshes/parts/tooth_crown.stl
GEAR ?= ../shared/meshes/parts/gear.stl
Y_SHAPE ?= ../shared/meshes/surfaces/y_shape.obj
COMPAS_NEEDS := attrs 'compas<2' 'networkx<3.2' numpy==1.23.2 'progressbar2<4.4' pyclipper rdp==0.8 'libigl<2.5'
VENV := .venv
READY := $(VENV)/ready
BLENDER_READY := $(VENV)/blender-ready

.PHONY: demo test lint zip bench bench-laser bench-geodesic reference clean

demo: $(BLENDER_READY)
	scripts/with_bpy.sh examples/demo.py build/demo

test: $(BLENDER_READY)
	scripts/with_bpy.sh scripts/run_tests.py $(PYTEST)

# mypy wants the package in a folder of its own name.
lint: $(READY)
	$(VENV)/bin/ruff check . .ci/*.py
	$(VENV)/bin/ruff format --check . .ci/*.py
	mkdir -p $(VENV)/typed && ln -sfn "$(CURDIR)" $(VENV)/typed/lamina
	cd $(VENV)/typed && ../bin/mypy --config-file lamina/pyproject.toml \
		lamina/__init__.py lamina/__main__.py lamina/addon lamina/operators
	cd $(VENV)/typed && ../bin/mypy --config-file lamina/pyproject.toml --scripts-are-modules \
		--explicit-package-bases lamina/scripts lamina/examples lamina/benchmarks

zip: $(READY)
	$(VENV)/bin/python scripts/build_zip.py $(PLATFORMS)

bench: $(BLENDER_READY) bench-laser bench-geodesic
	$(VENV)/bin/python -m pip install -q trimesh embreex rtree
	$(VENV)/bin/python benchmarks/benchy.py $(BENCHY)
	$(VENV)/bin/python benchmarks/spherical.py $(CROWN)
	scripts/with_bpy.sh benchmarks/startup.py
	$(VENV)/bin/python benchmarks/checks.py $(BENCHY)
	$(VENV)/bin/python benchmarks/scaling.py
	$(VENV)/bin/python benchmarks/deformation.py
	$(VENV)/bin/python benchmarks/everyday.py $(BENCHY) $(BRACKET) $(GEAR)
	scripts/with_bpy.sh benchmarks/slider.py
	scripts/with_bpy.sh benchmarks/stalls.py

# PySLM has an environment of its own, since it wants another numpy than Blender.
bench-laser: $(READY)
	test -e build/pyslm/ready || ($(PYTHON) -m venv build/pyslm && build/pyslm/bin/pip install -q PythonSLM && touch build/pyslm/ready)
	$(VENV)/bin/python benchmarks/powder.py $(BRACKET) --pyslm build/pyslm/bin/python
	$(VENV)/bin/python benchmarks/powder_scale.py

# So has compas_slicer. The pyclipper that it pins does not build for Python 3.11, so its needs are named here.
bench-geodesic: $(READY)
	test -e build/compas/ready || ($(PYTHON) -m venv build/compas && build/compas/bin/pip install -q $(COMPAS_NEEDS) \
		&& build/compas/bin/pip install -q --no-deps compas_slicer==0.7.0 && touch build/compas/ready)
	$(VENV)/bin/python benchmarks/geodesic.py $(Y_SHAPE) build/compas/bin/python

reference: $(READY)
	$(VENV)/bin/python scripts/settings_page.py > docs/settings.md

clean:
	rm -rf $(VENV) build dist *.egg-info

$(READY): pyproject.toml
	scripts/set_up.sh python "$(PYTHON)"
	touch $@

$(BLENDER_READY): pyproject.toml
	scripts/set_up.sh blender "$(PYTHON)"
	touch $(READY) $@
