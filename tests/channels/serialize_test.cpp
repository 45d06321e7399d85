// Values survive encoding, and a message that is not what it claims to be is refused.
#include <cmath>
#include <deque>
#include <limits>
#include <list>
#include <map>
#include <numeric>
#include <set>
#include <tram/channels/channel.hpp>
#include <unordered_map>

#include "support/test.hpp"

using namespace tram;
using detail::decode;
using detail::encode;
using detail::Packet;

namespace {

enum class Colour : short { red, green };

struct Point {
  double x;
  char tag;
  int history[3];
  bool operator==(const Point&) const = default;
};

struct Record {
  std::string name;
  std::vector<Point> points;
  std::optional<Colour> colour;
  bool operator==(const Record&) const = default;
};

class Account {
 public:
  explicit Account(std::string owner) : owner_(std::move(owner)) {}
  [[nodiscard]] const std::string& owner() const { return owner_; }
  bool operator==(const Account&) const = default;

 private:
  std::string owner_;
};

struct Pointing {
  int count;
  const double* values;
};
struct Viewing {
  Point point;
  std::string_view text;
};
struct Nesting {
  std::string name;
  Pointing inner;
};
class Secretive {
  [[maybe_unused]] int hidden_ = 0;
};

struct Hiding {
  int count;
  Secretive inner;
};
struct PointingLate {
  double values[100];
  const char* name;
};
struct MaybePointing {
  int count;
  std::optional<const char*> name;
};
struct Mixed {
  double values[100];
  std::array<bool, 3> flags;
  std::optional<int> limit;
  std::complex<double> z;
  bool operator==(const Mixed&) const = default;
};
/// Its bytes are an address, and its Serializer sends what is there.
struct Letter {
  int spare;
  const char* address;
};
struct PointingPair {
  std::array<Pointing, 2> both;
};
struct Letters {
  std::array<Letter, 2> both;
};
struct Lettered {
  int count;
  Letter letter;
};

struct Tree {
  int value;
  std::vector<Tree> children;
  bool operator==(const Tree&) const = default;
};
struct Chain {
  std::string name;
  std::unique_ptr<Chain> next;
};
struct Expression;
struct Operation {
  char sign;
  std::vector<Expression> operands;
};
struct Expression {
  std::variant<double, Operation> form;
};
struct PointingTree {
  std::vector<PointingTree> children;
  const char* name;
};
struct Derived : Record {
  std::string more;
};
struct Renamed : Record {};
struct DerivedPoint : Point {
  int more;
};

template <class T>
bool survives(const T& value) {
  return decode<T>(encode(value)) == value;
}

std::vector<std::byte> bytes_of(const Packet& packet) {
  std::vector<std::byte> bytes;
  for (const auto& segment : packet) bytes.insert(bytes.end(), segment.data, segment.data + segment.size);
  return bytes;
}

const Record record{std::string("a\0b", 3), {{1.5, 'p', {1, 2, 3}}, {-2, 'q', {}}}, Colour::green};

}  // namespace

template <>
struct tram::Serializer<Account> {
  static void write(Writer& writer, const Account& account) { writer.write(account.owner()); }
  static Account read(Reader& reader) { return Account(reader.read<std::string>()); }
};

template <>
struct tram::Serializer<Letter> {
  static void write(Writer& writer, const Letter& letter) { writer.write(*letter.address); }
  static Letter read(Reader& reader) { return {0, std::strchr("abc", reader.read<char>())}; }
};

static_assert(Travels<Tree> && Travels<std::vector<Tree>> && Travels<Expression> && !Travels<PointingTree>);
static_assert(!Travels<Derived> && !Travels<Renamed> && Travels<DerivedPoint>);
static_assert(!Travels<PointingPair> && Travels<Letters> && !detail::Codec<Letters>::flat);
static_assert(!Travels<Hiding> && !Travels<PointingLate> && !Travels<MaybePointing>);
static_assert(!Travels<std::array<char*, 2>> && !Travels<std::set<int, bool (*)(int, int)>>);
static_assert(Travels<Record> && Travels<Account> && Travels<std::vector<Account>>);
static_assert(!Travels<int*> && !Travels<std::string_view> && !Travels<std::span<int>> && !Travels<std::vector<char*>>);
static_assert(!Travels<Pointing> && !Travels<Viewing> && !Travels<Nesting> && !Travels<Secretive>);
static_assert(!Travels<std::shared_ptr<int>>, "threads would share what nodes copy");
static_assert(Travels<In<int>> && Travels<std::vector<Out<int>>> && !Travels<In<int*>>);

TEST_CASE("a plain struct travels as its bytes, unless a member has a Serializer") {
  static_assert(detail::Codec<Mixed>::flat);
  CHECK(survives(Mixed{{1, 2}, {true, false, true}, 5, {1, 2}}));
  char letter = 'b';
  const Packet packet = encode(Lettered{3, {0, &letter}});
  letter = 'z';
  CHECK(*decode<Lettered>(packet).letter.address == 'b');
}

TEST_CASE("scalars keep every bit") {
  CHECK(survives(true));
  CHECK(survives(std::numeric_limits<std::int64_t>::min()));
  CHECK(survives(std::numeric_limits<double>::denorm_min()));
  CHECK(survives(Colour::green));
  CHECK(survives(std::complex(1.0, -2.0)));
  CHECK(survives(std::chrono::milliseconds(-7)));
  CHECK(std::signbit(decode<double>(encode(-0.0))));
  CHECK(std::isnan(decode<float>(encode(std::nanf("")))));
}

TEST_CASE("containers survive, empty or nested") {
  CHECK(survives(std::string()));
  CHECK(survives(std::vector<double>()));
  CHECK(survives(std::vector<bool>{true, false, true}));
  CHECK(survives(std::vector<std::vector<int>>{{}, {1}, {2, 3}}));
  CHECK(survives(std::deque<int>{1, 2}));
  CHECK(survives(std::list<std::string>{"x", ""}));
  CHECK(survives(std::array<std::string, 2>{"x", "y"}));
  CHECK(survives(std::map<std::string, std::set<int>>{{"a", {1, 2}}, {"b", {}}}));
  CHECK(survives(std::unordered_map<int, char>{{1, 'a'}, {2, 'b'}}));
}

TEST_CASE("structs, tuples, variants and users' own types survive") {
  CHECK(survives(record));
  CHECK(survives(std::tuple(1, std::string("two"), std::pair(3.0, Account("four")))));
  CHECK(survives(std::optional<Account>()));
  using Tagged = std::variant<std::monostate, int, int, Record>;
  CHECK(survives(Tagged()));
  CHECK(survives(Tagged(std::in_place_index<2>, 5)));
  CHECK(survives(Tagged(record)));
}

TEST_CASE("owning pointers carry their value, or none") {
  CHECK(*decode<std::unique_ptr<int>>(encode(std::make_unique<int>(3))) == 3);
  CHECK(decode<std::unique_ptr<int>>(encode(std::unique_ptr<int>())) == nullptr);
  CHECK(decode<std::shared_ptr<const Record>>(encode(std::make_shared<const Record>(record)))->name == record.name);
}

TEST_CASE("a message may be cut into segments anywhere, but not cut short") {
  const std::vector<std::byte> bytes = bytes_of(encode(record));
  for (std::size_t cut = 0; cut < bytes.size(); ++cut) {
    const detail::Segment head{bytes.data(), cut, nullptr};
    CHECK((decode<Record>({head, {}, {bytes.data() + cut, bytes.size() - cut, nullptr}}) == record));
    CHECK_THROWS_AS(decode<Record>({head}), Error);
  }
}

TEST_CASE("an impossible length or tag is refused before anything is allocated") {
  const Packet huge = encode(std::uint64_t{1} << 61);
  CHECK_THROWS_WITH(decode<std::vector<double>>(huge), test::contains("malformed"));
  CHECK_THROWS_WITH(decode<std::list<std::string>>(huge), test::contains("malformed"));
  CHECK_THROWS_WITH((decode<std::variant<int, char>>(encode(std::pair(2, 0)))), test::contains("malformed"));
}

TEST_CASE("a large array is lent to the packet, which keeps it alive") {
  auto values = std::make_shared<std::vector<double>>(100'000);
  std::iota(values->begin(), values->end(), 0.0);
  const std::vector<double> expected = *values;
  const void* address = values->data();
  Packet packet;
  {
    Writer writer = detail::Wire::writer(values);
    detail::write_part(writer, *values);
    packet = detail::Wire::finish(writer);
  }
  values.reset();
  CHECK(packet.back().data == address);
  CHECK((decode<std::vector<double>>(packet) == expected));
}

TEST_CASE("a struct that holds its own type travels") {
  CHECK(survives(Tree{1, {{2, {}}, {3, {{4, {}}}}}}));
  const auto chain = decode<Chain>(encode(Chain{"a", std::make_unique<Chain>(Chain{"b", nullptr})}));
  CHECK(chain.next->name == "b");
  CHECK(!chain.next->next);
  const auto sum = decode<Expression>(encode(Expression{Operation{'+', {{1.0}, {2.5}}}}));
  CHECK(std::get<double>(std::get<Operation>(sum.form).operands.at(1).form) == 2.5);
}
