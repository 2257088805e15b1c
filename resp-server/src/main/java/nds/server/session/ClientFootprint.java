package nds.server.session;

/** The memory that one client holds. */
public final class ClientFootprint {
  private final Connection connection;
  private long stateBytes;

  /** The sizes as {@link ClientMemory} last counted them. */
  long countedInputBytes;

  long countedKeptBytes;

  /** Whether the client has been removed from {@link Sessions}. */
  boolean isGone;

  ClientFootprint(Connection connection) {
    this.connection = connection;
  }

  public long inputBytes() {
    MultiQueue transaction = connection.session().multi();
    return connection.requests().bytes()
        + connection.endpoint().partialRequestBytes()
        + (transaction == null ? 0 : transaction.bytes());
  }

  /** Returns the size in RESP of the requests that have not run yet. */
  public long encodedInputBytes() {
    return connection.requests().encodedBytes() + connection.endpoint().partialRequestBytes();
  }

  public long outputBytes() {
    return connection.outbox().pendingBytes() + connection.endpoint().unsentBytes();
  }

  /** The part of {@link #outputBytes} that is not in a file. */
  long outputMemoryBytes() {
    return connection.outbox().memoryBytes() + connection.endpoint().unsentMemoryBytes();
  }

  /** An estimate of the memory for its names, subscriptions, watches and the like. */
  public long stateBytes() {
    ClientProfile profile = connection.session().profile();
    return stateBytes
        + profile.name.length()
        + profile.libraryName.length()
        + profile.libraryVersion.length();
  }

  /** Counts memory that a feature holds for the client. A negative change releases it. */
  public void countState(long changeBytes) {
    stateBytes += changeBytes;
  }
}
