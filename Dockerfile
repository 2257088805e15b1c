# After "mvn -DskipTests clean package": docker build -t nds .
# See docs/deploy.md#a-container.
FROM debian:13-slim

# ADD keeps the times of the files, without which the class-data archive would not be used.
ADD tools/target/nds-*-standalone-linux-*.tar.gz /opt/
RUN mv -T /opt/nds-* /opt/nds && ln -s /opt/nds/bin/nds /usr/local/bin/nds \
    && install -d -o 10001 -g 0 -m 770 /data

USER 10001:10001
WORKDIR /data
# Recovery after a power loss needs /tmp, also when the root is read-only.
VOLUME /data /tmp
EXPOSE 6379 9379

# Some engines restart an unhealthy container, so this asks for /live, which a full disk leaves alone.
HEALTHCHECK --interval=30s --timeout=5s --start-period=10m --retries=10 CMD ["bash", "-c", \
    "exec 3<>/dev/tcp/127.0.0.1/9379 && printf 'GET /live HTTP/1.0\\r\\n\\r\\n' >&3 && grep -q '^HTTP/1.1 200' <&3"]

# The server becomes process 1, and flushes on SIGTERM. Arguments are further directives.
ENTRYPOINT ["nds", "server", "/opt/nds/conf/container.conf"]
