// Text files, suggestions and YAML.
#include <gmock/gmock.h>
#include <sys/stat.h>

#include "support/suggest.h"
#include "support/text_file.h"
#include "support/yaml.h"
#include "tests/harness/process.h"

namespace sinew::support {
namespace {

using namespace std::literals;
using testing::HasSubstr;
using testing::StartsWith;

std::string error_of(const std::function<void()>& action) {
  try {
    action();
  } catch (const InputError& error) {
    return error.what();
  }
  return "no error";
}

std::string decode_error(std::string_view bytes) {
  return error_of([&] { decode_text(bytes, "f"); });
}

std::string yaml_error(const std::string& text) {
  return error_of([&] { Yaml::parse(text, "f"); });
}

TEST(TextFile, ReadsEveryUnicodeFormAndLineEnd) {
  for (const std::string_view bytes :
       {"ab\né"sv, "\xEF\xBB\xBF\x61\x62\r\né"sv, "ab\ré\x1A"sv, "ab\r\r\n\xEF\xBB\xBFé"sv,
        "\xFF\xFE\x61\0b\0\r\0\n\0\xE9\0"sv, "\xFE\xFF\0a\0b\0\n\0\xE9"sv, "a\0b\0\n\0\xE9\0"sv,
        "\xFF\xFE\0\0a\0\0\0b\0\0\0\n\0\0\0\xE9\0\0\0"sv, "\0\0\0a\0\0\0b\0\0\0\n\0\0\0\xE9"sv}) {
    EXPECT_EQ(decode_text(bytes, "f"), "ab\né");
  }
  EXPECT_EQ(decode_text("\xFF\xFE\x3E\xD8\x16\xDD", "f"), "🤖");
  EXPECT_EQ(decode_text("", "f"), "");
}

TEST(TextFile, NamesWhatIsNoUnicodeText) {
  EXPECT_THAT(decode_error("ok\ngr\xFCn\n"), StartsWith("f:2: the byte 0xFC is not UTF-8"));
  EXPECT_THAT(decode_error("\xED\xA0\x80"), HasSubstr("not UTF-8"));
  EXPECT_THAT(decode_error("\x89PNG\r\n\x1A\n\0\0"sv), HasSubstr("binary"));
  EXPECT_THAT(decode_error("\xFF\xFE\x61\0b"sv), HasSubstr("UTF-16LE text is damaged"));
}

TEST(TextFile, RefusesWhatIsTooLargeOrNoFile) {
  const test::TempFolder folder;
  const auto read = [](const std::string& path) {
    return error_of([&] { read_text_file(path, 4); });
  };
  EXPECT_EQ(read_text_file(folder.write("fits", "1234"), 4), "1234");
  EXPECT_THAT(read(folder.write("large", "12345")), HasSubstr("limit of 4 B"));
  EXPECT_THAT(read(folder.path()), HasSubstr("folder"));
  EXPECT_THAT(read(folder.path() / "missing"), HasSubstr("No such file"));
  ASSERT_EQ(mkfifo((folder.path() / "fifo").c_str(), 0600), 0);
  EXPECT_THAT(read(folder.path() / "fifo"), HasSubstr("not a regular file"));
}

TEST(Suggest, FindsTheNearestWord) {
  const std::vector<std::string> keys = {"args", "env", "restart", "max_size"};
  EXPECT_EQ(nearest_word("environment", keys), "env");
  EXPECT_EQ(nearest_word("Max-Size", keys), "max_size");
  EXPECT_EQ(unknown_word("key", "agrs", keys), "unknown key 'agrs'; did you mean 'args'?");
  EXPECT_THAT(unknown_word("key", "zzzzzz", keys), HasSubstr("args, env, restart, max_size"));
}

TEST(Yaml, GivesTypedValues) {
  const Yaml root = Yaml::parse(
      "t: 20ms\ns: 1KiB\nn: +1.5\ni: 010\nb: off\nq: '7'\nl: [1, 2]\ne:\nk: |\n  a\n  \tb\n", "f");
  EXPECT_EQ(root.at("t").duration(), 20ms);
  EXPECT_EQ(root.at("s").size(), 1024);
  EXPECT_EQ(root.at("n").number(), 1.5);
  EXPECT_EQ(root.at("i").integer(), 10);
  EXPECT_FALSE(root.at("b").boolean());
  EXPECT_TRUE(root.at("q").is_quoted());
  EXPECT_EQ(root.at("l").items().size(), 2);
  EXPECT_EQ(root.at("k").text(), "a\n\tb\n");
  EXPECT_EQ(error_of([&] { root.at("e").text(); }),
            "f:8: e: expected a single value, found no value");
  EXPECT_THAT(error_of([&] { root.at("i").duration(); }),
              StartsWith("f:4: i: '010' is no duration"));
  EXPECT_THAT(error_of([&] { root.at("i").integer(0, 9); }), HasSubstr("from 0 to 9"));
  EXPECT_THAT(error_of([&] { root.allow_keys({"t", "ss"}); }), StartsWith("f:2: unknown key 's'"));
}

TEST(Yaml, MergesAnchorsAndTakesTabsInBrackets) {
  const Yaml root = Yaml::parse("---\na: &a {x: 1, y: 2}\nb:\n  <<: *a\n  y: 3\n---\n", "f");
  EXPECT_EQ(root.at("b").at("x").integer(), 1);
  EXPECT_EQ(root.at("b").at("y").integer(), 3);
  EXPECT_EQ(Yaml::parse("{\n\t\"a\": 1\n}\n", "f").at("a").integer(), 1);
}

TEST(Yaml, NamesTheLineOfAMistake) {
  EXPECT_THAT(yaml_error("a: 1\nb: 2\na: 3\n"), StartsWith("f:3: duplicate key 'a'"));
  EXPECT_THAT(yaml_error("a:\n\tb: 1\n"), StartsWith("f:2: this line is indented with a tab"));
  EXPECT_THAT(yaml_error("a:\n  b: 1\n\tc: 1\n"), StartsWith("f:3: this line is indented with a"));
  EXPECT_THAT(yaml_error("a: 1\n---\nb: 2\n"), StartsWith("f:2: a second document"));
  EXPECT_THAT(yaml_error("a: 1\nb: \"x\nc: 2\n"), StartsWith("f:2: a quote"));
  EXPECT_THAT(yaml_error("a: 1\nb: [x\nc: 2\n"), StartsWith("f:2: a bracket"));
  EXPECT_THAT(yaml_error("```yaml\na: 1\n```\n"), StartsWith("f:1: this is a Markdown fence"));
  EXPECT_THAT(yaml_error("a:\n  b:\u00A01\n  c: 2\n"), StartsWith("f:2: a no-break space"));
  EXPECT_THAT(error_of([] { Yaml::parse("\u00A0a: 1", "f").allow_keys({"a"}); }),
              HasSubstr("no-break space"));
  EXPECT_THAT(yaml_error(","), HasSubstr("not valid YAML"));
}

TEST(Yaml, AnExcerptKeepsItsValuesAndTheirPlaces) {
  const Yaml root = Yaml::parse(
      "skipped: 1\nkept:\n  n: -1.5\n\n  q: '7'\n  e:\n  l: [a b, {c: \"\\\"\\t\\\\ü, #\"}]\n"
      "  k: |\n    x\n    y\n  last: z\n",
      "my file");
  const Yaml kept = Yaml::extract(root.at("kept").excerpt(), "other");
  EXPECT_EQ(kept.at("n").number(), -1.5);
  EXPECT_TRUE(kept.at("q").is_quoted());
  EXPECT_TRUE(kept.at("e").is_null());
  EXPECT_EQ(kept.at("l").items()[0].text(), "a b");
  EXPECT_EQ(kept.at("l").items()[1].at("c").text(), "\"\t\\ü, #");
  EXPECT_EQ(kept.at("k").text(), "x\ny\n");
  EXPECT_THAT(error_of([&] { kept.at("last").number(); }), StartsWith("my file:11: last:"));
  EXPECT_THAT(error_of([] { Yaml::extract("# Typed.\na: b", "flag").at("a").number(); }),
              StartsWith("flag:2: a:"));
}

TEST(Yaml, BoundsNestingAndAliases) {
  EXPECT_THAT(yaml_error(std::string(100'000, '[')), HasSubstr("nested deeper"));
  EXPECT_THAT(yaml_error("a: &a [*a]"), HasSubstr("holds it"));
  std::string bomb = "a0: &a0 [x, x]\n";
  for (int i = 1; i < 25; ++i) {
    const std::string below = "*a" + std::to_string(i - 1);
    bomb.append("a" + std::to_string(i)).append(": &a" + std::to_string(i));
    bomb.append(" [").append(below).append(", ").append(below).append("]\n");
  }
  EXPECT_THAT(yaml_error(bomb), HasSubstr("aliases expanded"));
}

}  // namespace
}  // namespace sinew::support
