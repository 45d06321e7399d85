// Recovery as a program sees it, with work side by side and with kept factors.
#include <csignal>
#include <tram/toolkit.hpp>
#include <tram/tram.hpp>

#include "support/test.hpp"

namespace {

using namespace tram;
using Kind = Generator::Kind;
using test::contains;

void die_on(const Site& /*site*/, int worker, int signal) {
  if (this_worker() == worker) std::raise(signal);
}

void lose_worker(Machine& machine, int worker, int signal = SIGKILL) {
  recoverable(machine, [&] {
    Network net(machine, Linear(machine.workers()));
    net.place_all<die_on>(worker, signal);
    net.wait();
  });
}

void await_workers(const Machine& machine, int count) {
  while (machine.workers() < count) sleep_for(std::chrono::milliseconds(10));
}

void double_all(const Processor& /*self*/, Part<double> a) {
  for (Index j = 0; j < a.local.columns(); ++j) {
    for (Index i = 0; i < a.local.rows(); ++i) a.local(i, j) *= 2;
  }
}

bool is_same(const Matrix<double>& a, const Matrix<double>& b) {
  for (Index j = 0; j < a.columns(); ++j) {
    for (Index i = 0; i < a.rows(); ++i) {
      if (a(i, j) != b(i, j)) return false;
    }
  }
  return a.rows() == b.rows() && a.columns() == b.columns();
}

}  // namespace

TEST_CASE("matrix operations go on beside a step that waits for them") {
  const bool with_loss = GENERATE(false, true);
  Machine machine({.threads = 1, .nodes = 3, .restarts = 2});
  DistMatrix<double> a(machine, {Kind::random, 100, 100});
  const double before = norm(a, Norm::max);
  auto news = channel<double>();
  double heard = 0;
  par([&] { recoverable(machine, [&] { heard = news.in.receive(); }); },
      [&] {
        on_grid<double_all>(a);
        if (with_loss) lose_worker(machine, 2);
        news.out.send(norm(a, Norm::max));
      });
  CHECK(heard == 2 * before);
  CHECK(machine.restarts() == (with_loss ? 1 : 0));
}

TEST_CASE("a step starts again if its changes were undone while it waited") {
  Machine machine({.threads = 1, .nodes = 3, .restarts = 2});
  DistMatrix<double> a(machine, {Kind::random, 100, 100});
  const double before = norm(a, Norm::max);
  auto changed = channel<int>(2);
  auto go_on = channel<int>();
  int attempts = 0;
  par(
      [&] {
        recoverable(machine, [&] {
          on_grid<double_all>(a);
          changed.out.send(++attempts);
          go_on.in.next();
        });
      },
      [&] {
        changed.in.receive();
        lose_worker(machine, 1);
        go_on.out.close();
      });
  CHECK(attempts == 2);
  CHECK(norm(a, Norm::max) == 2 * before);
}

TEST_CASE("a loss ends the run if other work has seen the changes of an unfinished step") {
  Machine machine({.threads = 1, .nodes = 3, .restarts = 2});
  DistMatrix<double> a(machine, {Kind::random, 100, 100});
  auto turn = channel<int>();
  const auto step = [&] {
    on_grid<double_all>(a);
    turn.out.send(1);
    turn.out.send(2);
  };
  const auto beside = [&] {
    turn.in.receive();
    const DistMatrix<double> copy = a.clone();
    lose_worker(machine, 1);
  };
  CHECK_THROWS_WITH(par([&] { recoverable(machine, step); }, beside), contains("shared resident data"));
}

TEST_CASE("a deadlock beside a step is found") {
  Machine machine({.threads = 1, .nodes = 2, .restarts = 1});
  auto silent = channel<int>();
  const auto step = [&] { recoverable(machine, [&] { silent.in.receive(); }); };
  CHECK_THROWS_WITH(par(step, step), contains("deadlock"));
}

TEST_CASE("the factors of TSQR outlive two nodes") {
  Machine machine({.threads = 1, .nodes = 3, .restarts = 2});
  const auto factors = qr(DistMatrix<double>(machine, {Kind::random, 20000, 20}), {.method = QrMethod::tsqr});
  // So large a matrix is not kept in the log, and so needs a checkpoint.
  const Matrix<double> local = DistMatrix<double>(machine, {Kind::random, 20000, 101}).gather();
  const DistMatrix<double> b(machine, View<const double>(local.view()));
  const Matrix<double> right = factors.apply(Op::adjoint, b).gather();
  for (const int worker : {2, 1}) {
    lose_worker(machine, worker);
    CHECK(is_same(factors.apply(Op::adjoint, b).gather(), right));
  }
  CHECK(machine.restarts() == 2);
}

TEST_CASE("matrices from before and after a join work together, and outlive a later loss") {
  Machine machine({.threads = 1, .nodes = 3, .restarts = 1, .elastic = true});
  const DistMatrix<double> older(machine, {Kind::random, 300, 300});
  const Matrix<double> right = multiply(older, older).matrix.gather();
  lose_worker(machine, 1, SIGTERM);
  CHECK(is_same(multiply(older, older).matrix.gather(), right));
  await_workers(machine, 4);
  CHECK(std::ranges::count(machine.assign(Ring(6)), 3) == 2);

  const DistMatrix<double> newer(machine, {Kind::random, 300, 300});
  CHECK(is_same(multiply(older, newer).matrix.gather(), right));
  lose_worker(machine, 2);
  CHECK(std::ranges::count(machine.assign(older.layout().grid()), 3) > 0);
  CHECK(is_same(multiply(newer, older).matrix.gather(), right));
  CHECK(machine.restarts() == 1);

  await_workers(machine, 5);
  auto silent = channel<int>();
  CHECK_THROWS_WITH(silent.in.receive(), contains("deadlock"));
}

TEST_CASE("matrices outlive a node that leaves, until the last restart is used up") {
  Machine machine({.threads = 1, .nodes = 4, .restarts = 1});
  const DistMatrix<double> a(machine, {Kind::random, 300, 300});
  const Matrix<double> right = a.gather();
  lose_worker(machine, 1, SIGTERM);
  CHECK(machine.restarts() == 0);
  lose_worker(machine, 2);
  CHECK(is_same(a.gather(), right));
  CHECK(machine.workers() == 4);
  CHECK_THROWS_WITH(lose_worker(machine, 3, SIGTERM), contains("no checkpoint has been kept"));
}
