package nds.snapshot.resp;

import java.io.IOException;

/** A server answered with an error. */
public final class ErrorReply extends IOException {
  private final String text;

  public ErrorReply(String text) {
    super("the server answered: " + text);
    this.text = text;
  }

  /** Returns the error's line, which starts with its code. */
  public String text() {
    return text;
  }
}
