package nds.engine;

/** Receives bytes that are valid only during the call. It must not use the engine. */
@FunctionalInterface
public interface ByteSink {
  void accept(byte[] bytes, int offset, int length);
}
