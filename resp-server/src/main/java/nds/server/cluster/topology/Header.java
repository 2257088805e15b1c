package nds.server.cluster.topology;

/**
 * What all clusters in a registry share.
 *
 * @param epoch the highest epoch that any shard has had
 * @param identity tells this registry from one that was emptied, and is empty without etcd
 * @param secret the password with which nodes log in to each other, which is empty without etcd
 */
public record Header(long epoch, String identity, String secret) {
  public static final Header EMPTY = new Header(0, "", "");

  @Override
  public String toString() {
    return identity + " at epoch " + epoch;
  }
}
