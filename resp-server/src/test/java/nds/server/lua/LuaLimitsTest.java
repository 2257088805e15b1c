package nds.server.lua;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.luaj.vm2.LuaTable;
import org.luaj.vm2.LuaValue;

class LuaLimitsTest {
  private final Sandbox sandbox = new Sandbox();
  private final AtomicInteger hookCalls = new AtomicInteger();

  @ParameterizedTest
  @ValueSource(
      strings = {
        "while true do end",
        "repeat until false",
        "for i = 1, math.huge do end",
        "for _ in type, 1 do end",
        "local function f() return f() end f()",
        "while true do pcall(function() while true do end end) end",
        "xpcall(function() while true do end end, function() while true do end end)",
        "while true do coroutine.resume(coroutine.create(function() while true do end end)) end",
        "load(function() while true do end end)",
        "loadstring(('x=1 '):rep(20000))",
        "pcall(string.match, ('a'):rep(40), ('a*'):rep(40) .. 'b')",
        "('a'):rep(1e5):find(('a'):rep(5e4) .. 'b', 1, true)",
        "('('):rep(1e5):find('%b()')",
        "table.insert({}, -2^31, 1)",
        "local t = {} for i = 1, 20 do t[i] = t end cmsgpack.pack(t)"
      })
  void theHookCanEndAnyLongScript(String script) {
    sandbox.hook =
        () -> {
          if (hookCalls.incrementAndGet() == 2) {
            throw LuaFailure.abort(LuaValues.string("killed"));
          }
        };
    LuaFailure error = sandbox.failure("\n" + script);
    assertThat(error).hasMessage("killed");
    assertThat(error.line()).isEqualTo(2);
    assertThat(sandbox.run("return coroutine.running() == nil")).isEqualTo("true");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "local s = 'x' while true do s = s .. s end",
        "return ('x'):rep(2^31 - 1)",
        "return ('x'):rep(1e6):rep(1e6)",
        "local t = {} for i = 1, 1e9 do t[i] = i end",
        "local t = {} for i = 1, 1e9 do t[-i] = i end",
        "local t = {} for i = 1, 1e9 do t[i] = ('x'):rep(1000) end",
        "local t while true do t = {t} end",
        "local f while true do local g = f f = function() return g end end",
        "local c while true do local d = c c = coroutine.wrap(function() return d end) end",
        "local t = {} for i = 1, 1e9 do t[i] = ('x'):rep(1e4):gmatch('x') end",
        "local t = {} for i = 1, 1e9 do t[i] = loadstring('return [[' .. ('x'):rep(1e5) .. ']]') end",
        "local function f(...) local t = {} for i = 1, 1e9 do t[i] = {...} end end f(unpack({}, 1, 7000))",
        "local t = {} for i = 1, 1e9 do local u = {} for j = 1, 3e4 do u[j] = 1 end for j = 1, 3e4 do u[j] = nil end t[i] = u end",
        "local t = {} while true do pcall(function() t[#t + 1] = {} end) end",
        "coroutine.wrap(function() local t while true do t = {t} end end)()",
        "local t = {} for i = 1, 200 do t[i] = coroutine.wrap(function() local s = ('x'):rep(1e6) coroutine.yield() end) t[i]() end",
        "local function f(n) if n == 0 then coroutine.yield() end f(n - 1) end"
            + " local t = {} for i = 1, 16 do t[i] = coroutine.wrap(f) t[i](1900) end",
        "local s, t = ('x'):rep(1e6), {} for i = 1, 1e4 do t[i] = s end return table.concat(t)",
        "local s = ('x'):rep(1e5) return s:gsub('.', s)",
        "local s = ('x'):rep(1e6) local function f() return (s .. 'y'):gsub('y', f) end f()",
        "return ('x'):match(('.'):rep(1e6))",
        "local t = {'x'} for i = 1, 100 do t = {t, t} end return cjson.encode(t)",
        "cjson.encode_sparse_array(false, 0) return cjson.encode({[2^31 - 1] = 1})",
        "return cjson.decode('[' .. ('{},'):rep(1e6) .. '1]')",
        "local t = {} for i = 1, 20 do t[i] = t end return cmsgpack.pack(t)",
        "return cmsgpack.unpack('\\221\\0\\16\\0\\0' .. ('\\144'):rep(2^20))"
      })
  void runawayAllocationIsAnError(String script) {
    assertThat(sandbox.failure(script)).hasMessageContaining("not enough memory");
    assertThat(sandbox.run("return #('x'):rep(7e6)")).isEqualTo("7000000");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "for i = 1, 1000 do local s = ('x'):rep(1e5) end",
        "pcall(function() for i = 1, 3e5 do local t = {i, i} end end)",
        "local keep = ('x'):rep(6e6) for i = 1, 2e5 do local s = 'a' .. i end",
        "local s, t = ('x'):rep(1e6), {} for i = 1, 1e5 do t[i] = s end for i = 1, 20 do s = s .. i end",
        "('x'):rep(3e5):gsub('.', function(c) return c end)",
        "for i = 1, 600 do coroutine.wrap(function() local s = ('x'):rep(1e5) coroutine.yield() end)() end"
      })
  void garbageIsNotHeldAgainstAScript(String script) {
    assertThat(sandbox.run(script + " return true")).isEqualTo("true");
  }

  @Test
  void whatALibraryKeepsBetweenCallsCounts() {
    LuaValue hoard =
        sandbox.value(
            Sandbox.compile("local t = {} return function() t = {t, 1, 2, 3, 4, 5, 6, 7} end"));
    assertThatThrownBy(
            () -> {
              for (int i = 0; i < 500_000; i++) {
                sandbox.lua.call(hoard, sandbox.limits());
              }
            })
        .hasMessageContaining("not enough memory");
    sandbox.run("collectgarbage()");
    assertThatThrownBy(() -> sandbox.lua.call(hoard, sandbox.limits()))
        .hasMessageContaining("not enough memory");
  }

  @Test
  void theHookComesMoreOftenWhenAnInstructionCanTakeLong() {
    sandbox.lua.define("calls", sandbox.lua.function(none -> LuaValue.valueOf(hookCalls.get())));
    sandbox.hook = hookCalls::incrementAndGet;
    assertThat(
            sandbox.run(
                """
                local long, turns = ('x'):rep(3e6), 0
                local before = calls()
                while calls() == before do turns = turns + 1 end
                return turns < 100
                """))
        .isEqualTo("true");
  }

  @Test
  void whatTheHostReturnsCounts() {
    sandbox.lua.define(
        "fetch",
        sandbox.lua.function(
            none -> LuaTable.listOf(new LuaValue[] {LuaValues.string(new byte[1 << 20])})));
    assertThat(sandbox.failure("local t = {} for i = 1, 12 do t[i] = fetch() end"))
        .hasMessageContaining("not enough memory");
    assertThat(sandbox.run("for i = 1, 50 do fetch() end return true")).isEqualTo("true");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "local function f() f() end f()",
        "local function f() ('x'):gsub('x', f) end f()",
        "local function f() table.sort({1, 2}, f) end f()",
        "local function f() coroutine.wrap(f)() end f()",
        "local function f(...) return f(1, ...) + 1 end f(unpack({}, 1, 7000))",
        "coroutine.wrap(function() local function f() f() end f() end)()",
        "local t = setmetatable({}, {__call = function(t) t() end}) t()",
        "local t = setmetatable({}, {__add = function(a, b) return a + b end}) return t + 1",
        "tostring(setmetatable({}, {__tostring = tostring}))",
        "cmsgpack.unpack(('\\145'):rep(1e5))",
        "cjson.decode_max_depth(1e9) cjson.decode(('['):rep(1e5))",
        "cjson.encode_max_depth(1e9) local t = {} t.t = t cjson.encode(t)",
        "assert(loadstring(('a,'):rep(1e4) .. 'a = 1'))",
        "assert(loadstring(('do '):rep(1e4)))",
        "local function f(n) if n == 0 then assert(loadstring(('a,'):rep(499) .. 'a=' .. ('{'):rep(300))) end;"
            + " ('x'):gsub('x', function() f(n - 1) end) end f(190)"
      })
  void runawayNestingIsAnError(String script) {
    LuaFailure failure = sandbox.failure(script);
    assertThat(failure.source()).as("found by a limit, not by the JVM").isNotEmpty();
    assertThat(failure)
        .hasMessageFindingMatch("stack overflow|nest|too complex|syntax levels|not enough memory");
  }

  @Test
  void theCompilersLimitsOnVariablesAreSyntaxErrors() {
    assertThat(sandbox.failure("local a" + ",a".repeat(200)))
        .hasMessageStartingWith("user_script:1: function has more than 200 local variables");
    assertThat(sandbox.failure(("do local a" + ",a".repeat(99) + " end ").repeat(330)))
        .hasMessageContaining("too complex");
  }

  @Test
  void unfinishedCoroutinesAreBoundedAndEndWithTheScript() throws InterruptedException {
    assertThat(
            sandbox.failure(
                "local t = {} for i = 1, 1e9 do t[i] = coroutine.wrap(function() coroutine.yield() end) t[i]() end"))
        .hasMessageContaining("too many coroutines: 256");
    for (Thread thread : Thread.getAllStackTraces().keySet()) {
      if (thread.getName().equals("lua-coroutine")) {
        thread.join(30_000);
        assertThat(thread.isAlive()).isFalse();
      }
    }
  }
}
