# `make install PREFIX=... DESTDIR=...`, and `make deb`.
PREFIX ?= /usr/local
ROOT = $(DESTDIR)$(PREFIX)
FILL_IN = sed -e 's|@PREFIX@|$(PREFIX)|' -e 's|@VERSION@|$(VERSION)|'
PUBLIC_HEADERS := $(wildcard $(COMPONENTS:%=%/include/flashcut/*.h))
SHARED_FILES := $(shell find examples scenarios -type f -not -path '*/__pycache__/*' -not -name '*.so')
STAGE := $(abspath $(BUILD))/deb

.PHONY: install deb
install: all
	install -D -m 755 $(BUILD)/flashcut '$(ROOT)/bin/flashcut'
	install -D -m 755 scripts/fanout '$(ROOT)/share/flashcut/scripts/fanout'
	install -D -m 644 $(BUILD)/libflashcut.a '$(ROOT)/lib/libflashcut.a'
	install -m 644 $(BUILD)/libflashcut.so '$(ROOT)/lib/$(SONAME)'
	ln -sf $(SONAME) '$(ROOT)/lib/libflashcut.so'
	install -D -m 644 -t '$(ROOT)/lib/flashcut' $(EXAMPLES) $(BUILD)/libflashcut-fuzz.so
	install -D -m 644 -t '$(ROOT)/include/flashcut' $(PUBLIC_HEADERS)
	install -D -m 644 -t '$(ROOT)/include/flashcut/esp' core/esp/*.h
	install -D -m 644 -t '$(ROOT)/share/doc/flashcut' README.md
	install -D -m 644 -t '$(ROOT)/share/doc/flashcut/docs' docs/*
	sed -i -E -e 's#\]\(\.\./(examples|scenarios|scripts)#](../../../flashcut/\1#g' \
	    -e 's#\]\(\.\./[a-z]+/include/#](../../../../include/#g' '$(ROOT)/share/doc/flashcut/docs/'*.md
	$(FILL_IN) packaging/flashcut.pc.in | install -D -m 644 /dev/stdin '$(ROOT)/lib/pkgconfig/flashcut.pc'
	$(FILL_IN) packaging/flashcut.1.in | install -D -m 644 /dev/stdin '$(ROOT)/share/man/man1/flashcut.1'
	@for file in $(SHARED_FILES); do install -D -m 644 $$file '$(ROOT)/share/flashcut/'$$file || exit; done
	find '$(ROOT)/share/flashcut/scenarios' -name '*.yaml' \
	    -exec sed -i 's|\.\./build/examples/|../../../lib/flashcut/|' {} +

# dpkg-shlibdeps works only where there is a debian/control.
deb: all
	$(RM) -r '$(STAGE)'
	umask 022 && $(MAKE) install PREFIX=/usr DESTDIR='$(STAGE)/root'
	strip --strip-unneeded '$(STAGE)/root/usr/bin/flashcut' '$(STAGE)/root/usr/lib/$(SONAME)' \
	    '$(STAGE)/root/usr/lib/flashcut/libflashcut-fuzz.so'
	gzip -9n '$(STAGE)/root/usr/share/man/man1/flashcut.1'
	install -D -m 644 /dev/null '$(STAGE)/debian/control'
	echo 'activate-noawait ldconfig' | install -D -m 644 /dev/stdin '$(STAGE)/root/DEBIAN/triggers'
	depends=$$(cd '$(STAGE)' && dpkg-shlibdeps -O root/usr/bin/flashcut 2>/dev/null) && \
	$(FILL_IN) -e "s|@ARCHITECTURE@|$$(dpkg --print-architecture)|" -e "s/@DEPENDS@/$${depends#*=}/" \
	    packaging/control.in >'$(STAGE)/root/DEBIAN/control'
	dpkg-deb --root-owner-group -Zgzip --build '$(STAGE)/root' $(BUILD)
