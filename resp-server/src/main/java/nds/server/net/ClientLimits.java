package nds.server.net;

import nds.server.config.Config;
import nds.server.config.Settings;
import nds.server.process.ContainerMemory;
import nds.server.resp.RequestLimits;
import nds.server.session.ClientProfile;

/** The limits on one client's requests, which any thread may read. */
record ClientLimits(Config config, ClientProfile profile) implements RequestLimits {
  @Override
  public long maxBulkBytes() {
    return config.get(Settings.PROTO_MAX_BULK_LEN);
  }

  @Override
  public long maxRequestBytes() {
    return config.get(Settings.CLIENT_QUERY_BUFFER_LIMIT);
  }

  @Override
  public long maxKeptBytes() {
    return ContainerMemory.OF_PROCESS.requestBytes(config);
  }

  @Override
  public boolean isUnauthenticated() {
    return profile.mustAuthenticate;
  }
}
