#include "tram/algorithms/tournament.hpp"
#include "arrays/boards.hpp"
#include "tram/netconfig/network.hpp"

#include <set>

#include "support/test.hpp"

namespace tram {
namespace {

constexpr Index most_players = 21;

TEST_CASE("every two players meet exactly once in each sweep, and nobody plays twice in a round") {
  const Ordering ordering = GENERATE(Ordering::cyclic_by_rows, Ordering::brent_luk, Ordering::extra_round);
  for (Index n = 1; n <= most_players; ++n) {
    const Tournament tournament(ordering, n);
    for (Index sweep = 0; sweep < 3; ++sweep) {
      CAPTURE(to_string(ordering), n, sweep);
      std::set<std::pair<Index, Index>> met;
      for (Index round = sweep * tournament.rounds(); round < (sweep + 1) * tournament.rounds(); ++round) {
        for (Index board = 0; board < tournament.boards(); ++board) {
          const Game game = tournament.game(round, board);
          if (!game.played()) continue;
          REQUIRE(tournament.seat(round, game.first) == Seat{board, 0});
          REQUIRE(tournament.seat(round, game.second) == Seat{board, 1});
          REQUIRE(met.insert(std::minmax(game.first, game.second)).second);
        }
      }
      REQUIRE(std::ssize(met) == n * (n - 1) / 2);
    }
  }
}

TEST_CASE("Brent-Luk takes the fewest rounds, and the extra round is only for even n") {
  for (Index n = 2; n <= most_players; ++n) {
    const Index games = n * (n - 1) / 2;
    CHECK(Tournament(Ordering::brent_luk, n).rounds() == games / (n / 2));
    CHECK(Tournament(Ordering::brent_luk, n).boards() == (n + 1) / 2);
    CHECK(Tournament(Ordering::extra_round, n).rounds() == n);
  }
}

TEST_CASE("players of the parallel orderings walk at most to the next board") {
  const Ordering ordering = GENERATE(Ordering::brent_luk, Ordering::extra_round);
  for (Index n = 1; n <= most_players; ++n) {
    const Tournament tournament(ordering, n);
    for (Index round = 0; round < 3 * tournament.rounds(); ++round) {
      for (Index player = 0; player < n; ++player) {
        CAPTURE(to_string(ordering), n, round, player);
        const Seat seat = tournament.seat(round, player);
        const Game game = tournament.game(round, seat.board);
        REQUIRE((seat.side == 0 ? game.first : game.second) == player);
        REQUIRE(std::abs(tournament.seat(round + 1, player).board - seat.board) <= 1);
      }
    }
  }
}

TEST_CASE("a Brent-Luk sweep brings everyone home") {
  const Tournament tournament(Ordering::brent_luk, 7);
  CHECK(tournament.game(7, 0) == Game{0, 1});
  CHECK(tournament.game(7, 2) == Game{4, 5});
  CHECK(tournament.game(7, 3) == Game{6, nobody});
}

TEST_CASE("cyclic by rows is in the paper's order, at any size") {
  const Tournament small(Ordering::cyclic_by_rows, 4);
  const std::vector<Game> games{{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 3}, {2, 3}};
  for (Index round = 0; round < 6; ++round) CHECK(small.game(round, 0) == games[round]);
  CHECK(small.seat(0, 3).board == nobody);
  const Index n = Index{1} << 31;
  const Tournament large(Ordering::cyclic_by_rows, n);
  CHECK(large.game(large.rounds() - 1, 0) == Game{n - 2, n - 1});
}

TEST_CASE("a tournament refuses what it does not have") {
  CHECK_THROWS_WITH(Tournament(Ordering::brent_luk, 0), test::contains("players, not 0"));
  const Tournament tournament(Ordering::brent_luk, 5);
  CHECK_THROWS_WITH(tournament.game(0, 3), test::contains("no board 3"));
  CHECK_THROWS_WITH(tournament.game(-1, 0), test::contains("no round -1"));
  CHECK_THROWS_WITH(tournament.seat(0, 5), test::contains("no player 5"));
  CHECK(parse_ordering("extra-round") == Ordering::extra_round);
  CHECK_THROWS_WITH(parse_ordering("swiss"), test::contains("brent-luk"));
}

}  // namespace
}  // namespace tram

namespace {

struct Played {
  tram::Index board = 0;
  tram::Index first = 0;
  tram::Index second = 0;
};

/// Players are numbered from 1, and each carries the games that it has played.
struct Player {
  tram::Index number = 0;
  std::vector<Played> games;
};

void board(const tram::Site& site, tram::Links<Player> links, tram::Ordering ordering, tram::Index players,
           tram::Out<Player> out) {
  std::array<Player, 2> seats;
  for (int side = 0; side < 2 && 2 * site.processor + side < players; ++side)
    seats[side].number = 2 * site.processor + side + 1;
  for (int sweep = 0; sweep < 2; ++sweep) {
    tram::boards::sweep(ordering, players, links, site.processor, seats, [&](Player& a, Player& b) {
      if (a.number == 0 || b.number == 0) return false;
      for (Player* player : {&a, &b}) player->games.push_back({site.processor, a.number - 1, b.number - 1});
      return true;
    });
  }
  for (Player& player : seats) {
    if (player.number > 0) out.send(std::move(player));
  }
}

}  // namespace

TEST_CASE("on the arrays' boards, every player has the games that Tournament gives it, in that order") {
  using tram::Index, tram::Ordering;
  const Ordering ordering = GENERATE(Ordering::brent_luk, Ordering::extra_round, Ordering::cyclic_by_rows);
  tram::Machine machine({.threads = 2});
  for (Index n = 1; n <= 13; ++n) {
    CAPTURE(ordering, n);
    const tram::Tournament tournament(ordering, n);
    tram::Network net(machine, tram::Grid(1, tram::boards::count(ordering, n)));
    auto results = net.channel<Player>("results");
    net.place_all<board>(net.links<Player>("players", tram::boards::link_capacity), ordering, n, results.out());
    net.start();
    Index count = 0;
    for (const Player& player : results.in()) {
      ++count;
      std::size_t next = 0;
      for (Index round = 0; round < 2 * tournament.rounds(); ++round) {
        const tram::Seat seat = tournament.seat(round, player.number - 1);
        if (seat.board == tram::nobody || !tournament.game(round, seat.board).played()) continue;
        const Played& played = player.games.at(next++);
        CHECK(tram::Game{played.first, played.second} == tournament.game(round, seat.board));
        CHECK((ordering == Ordering::cyclic_by_rows || played.board == seat.board));
      }
      CHECK(next == player.games.size());
    }
    CHECK(count == n);
  }
}
