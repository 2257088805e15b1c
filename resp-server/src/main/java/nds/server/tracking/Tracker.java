package nds.server.tracking;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.function.Consumer;
import nds.server.command.Call;
import nds.server.command.Command;
import nds.server.command.Flag;
import nds.server.resp.ReplyWriter;
import nds.server.session.ClientType;
import nds.server.session.Session;
import nds.server.session.SessionObserver;
import nds.server.session.Sessions;
import nds.server.tracking.TrackingOptions.Mode;
import org.jspecify.annotations.Nullable;

/** One client that has tracking on. */
public final class Tracker implements SessionObserver {
  private static final String CHANNEL = "__redis__:invalidate";

  private final Sessions sessions;
  final Session session;
  private final Consumer<Call> rememberKeys;
  final SortedSet<String> prefixes = new TreeSet<>();
  private TrackingOptions options;

  /** Whether CLIENT CACHING has reversed the rule of OPTIN or OPTOUT. */
  private boolean cachingGiven;

  private boolean redirectBroken;

  Tracker(
      Sessions sessions, Session session, TrackingOptions options, Consumer<Call> rememberKeys) {
    this.sessions = sessions;
    this.session = session;
    this.options = options;
    this.rememberKeys = rememberKeys;
  }

  /** Returns the latest options. Prefixes accumulate, so {@link #prefixes()} has all of them. */
  public TrackingOptions options() {
    return options;
  }

  List<String> prefixes() {
    return List.copyOf(prefixes);
  }

  public boolean isRedirectBroken() {
    return redirectBroken;
  }

  /** Carries out CLIENT CACHING, which applies to the next command or MULTI. */
  void setCaching() {
    cachingGiven = true;
  }

  /** Returns the flags as CLIENT TRACKINGINFO names them. */
  List<String> flags() {
    List<String> flags = new ArrayList<>(List.of("on"));
    for (Mode mode : options.modes()) {
      flags.add(mode.name().toLowerCase(Locale.ROOT));
      if (cachingGiven && (mode == Mode.OPTIN || mode == Mode.OPTOUT)) {
        flags.add(mode == Mode.OPTIN ? "caching-yes" : "caching-no");
      }
    }
    if (redirectBroken) {
      flags.add("broken_redirect");
    }
    return flags;
  }

  @Override
  public void ran(Call call) {
    boolean caches = cachingGiven ? !options.has(Mode.OPTOUT) : !options.has(Mode.OPTIN);
    if (caches
        && !options.has(Mode.BCAST)
        && call.command().has(Flag.READONLY)
        && !call.command().has(Flag.LONG_RUNNING)) {
      rememberKeys.accept(call);
    }
  }

  @Override
  public void requestEnded() {
    if (cachingGiven && session.multi() == null) {
      Command last = session.lastCommand();
      cachingGiven = last != null && last.has(Flag.KEEPS_CACHING);
    }
  }

  void setOptions(TrackingOptions options) {
    this.options = options;
    redirectBroken = false;
  }

  boolean ignoresChangesBy(@Nullable Session author) {
    return options.has(Mode.NOLOOP) && session.equals(author);
  }

  /** Sends an invalidation, for all keys if null. A RESP2 client gets it only by redirection. */
  void invalidate(@Nullable List<String> keys) {
    long redirect = options.redirect();
    Session target = redirect == 0 ? session : sessions.withId(redirect);
    if (target == null) {
      reportBrokenRedirect(redirect);
    } else if (target.reply().protocol() == 3
        || (redirect != 0 && target.type() == ClientType.PUBSUB)) {
      target.outbox().push(writer -> writeInvalidation(writer, keys));
    }
  }

  private void reportBrokenRedirect(long redirect) {
    redirectBroken = true;
    if (session.reply().protocol() == 3) {
      session
          .outbox()
          .push(
              writer -> {
                writer.push(2);
                writer.bulk("tracking-redir-broken");
                writer.integer(redirect);
              });
    }
  }

  private static void writeInvalidation(ReplyWriter writer, @Nullable List<String> keys) {
    if (writer.protocol() == 3) {
      writer.push(2);
      writer.bulk("invalidate");
    } else {
      writer.push(3);
      writer.bulk("message");
      writer.bulk(CHANNEL);
    }
    if (keys == null) {
      writer.nullBulk();
    } else {
      writer.array(keys, writer::bulk);
    }
  }
}
