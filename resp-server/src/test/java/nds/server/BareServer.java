package nds.server;

import java.util.Collection;
import nds.engine.Engine;
import nds.server.admin.Shutdown;
import nds.server.command.CommandTable;
import nds.server.config.Config;
import nds.server.config.Settings;
import nds.server.net.Acceptor;
import nds.server.net.Transport;
import nds.server.process.ShutdownListener;
import nds.server.resp.SpillSpace;
import nds.server.session.Session;

/** A wired server with no listeners and no timer, for tests that drive those themselves. */
public final class BareServer implements AutoCloseable {
  public final TestClock time = new TestClock();
  public final Transport transport;
  private final Engine engine;
  private final Wiring wiring;

  public BareServer(Config config, Engine engine, SpillSpace spillSpace) {
    this.engine = engine;
    transport = new Transport(time.clock, config.get(Settings.IO_THREADS));
    wiring =
        new Wiring(
            config,
            time.clock,
            engine,
            null,
            transport,
            spillSpace,
            new ShutdownListener() {},
            () -> {});
    time.drive(wiring.thread());
  }

  public BareServer start() {
    wiring.start();
    return this;
  }

  public CommandTable commands() {
    return wiring.commands();
  }

  public Collection<Session> sessions() {
    return wiring.sessions().all();
  }

  public Acceptor acceptor() {
    return wiring.acceptor();
  }

  /** On the command thread. */
  public void tick() {
    wiring.tick();
  }

  /** Takes the results of the engine's threads, on the command thread. */
  public void runPending() {
    if (!wiring.thread().isStopping()) {
      engine.runPending();
    }
  }

  @Override
  public void close() {
    transport
        .loop()
        .submit(() -> wiring.stop(new Shutdown.Options(true, false, true, true)))
        .awaitUninterruptibly();
    transport.close();
  }
}
