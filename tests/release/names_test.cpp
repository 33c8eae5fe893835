// Every name that a script written against the release may use.
#include <gmock/gmock.h>
#include <google/protobuf/compiler/importer.h>

#include <map>

#include "common/settings/presets.hpp"
#include "common/settings/schema.hpp"
#include "tests/release/released.hpp"
#include "tests/support/process.hpp"

namespace rainfade::test {
namespace {

namespace protobuf = google::protobuf;

TEST(ReleasedNames, SettingsSchemesAndLinksAreKnown) {
  for (const std::string& key : lines_in(released("names/settings.txt"))) {
    if (key != "reverse.*") {
      EXPECT_NO_THROW(find_setting(key)) << key;
    }
  }
  for (const std::string& name : lines_in(released("names/schemes.txt")))
    EXPECT_NO_THROW(find_scheme(name)) << name;
  for (const std::string& name : lines_in(released("names/links.txt")))
    EXPECT_NO_THROW(find_link(name)) << name;
}

TEST(ReleasedNames, EachCommandHasItsOptions) {
  std::map<Command, std::vector<std::string>> options;
  for (const std::string& line : lines_in(released("names/options.txt"))) {
    // The list was taken from the help, and has three that a command only mentions.
    if (line == "rainfade ctl --control" || line == "rainfade dashboard --control" ||
        line == "rainfade links --link")
      continue;
    const std::vector<std::string_view> words = split(line, ' ');
    options[Command(words.begin(), words.end() - 1)].emplace_back(words.back());
  }
  for (const auto& [command, names] : options) {
    const Finished help = run(Command{program(command.front())} +
                              Command(command.begin() + 1, command.end()) + Command{"--help"});
    // At the head of a line of the list, and not in another option's help.
    for (const std::string& name : names)
      EXPECT_THAT(help.out, testing::ContainsRegex("\n +(-[a-z], *)?" + name + "[ ,\n]"));
  }
}

/// The .proto files of one folder, parsed as protoc would.
class Schemas {
 public:
  explicit Schemas(const std::string& folder) { tree_.MapPath("proto", folder); }

  const protobuf::FileDescriptor* find(const std::string& name) const {
    return pool_.FindFileByName("proto/" + name);
  }

 private:
  protobuf::compiler::DiskSourceTree tree_;
  protobuf::DescriptorPoolDatabase built_in_{*protobuf::DescriptorPool::generated_pool()};
  protobuf::compiler::SourceTreeDescriptorDatabase files_{&tree_, &built_in_};
  protobuf::DescriptorPool pool_{&files_};
};

v1::Rule rule_of(const protobuf::FieldDescriptor& field) {
  protobuf::FieldOptions options;
  options.ParseFromString(field.options().SerializeAsString());
  return options.GetExtension(v1::rule);
}

/// Its number, type, presence and default.
std::string meaning_of(const protobuf::FieldDescriptor& field) {
  protobuf::FieldDescriptorProto meaning;
  field.CopyTo(&meaning);
  meaning.clear_options();
  meaning.clear_oneof_index();
  return meaning.ShortDebugString();
}

void expect_values_allowed(const v1::Rule& now, const v1::Rule& then) {
  EXPECT_THAT(now.choices(), testing::IsSupersetOf(then.choices()));
  EXPECT_LE(now.min(), then.min());
  EXPECT_GE(now.max(), then.max());
  EXPECT_GE(now.live(), then.live());
  EXPECT_GE(now.has_unset(), then.has_unset());
}

void expect_kept(const protobuf::DescriptorPool& now, const protobuf::Descriptor& message) {
  for (int index = 0; index < message.field_count(); ++index) {
    const protobuf::FieldDescriptor& field = *message.field(index);
    SCOPED_TRACE(field.full_name());
    const protobuf::FieldDescriptor* kept = now.FindFieldByName(field.full_name());
    ASSERT_NE(kept, nullptr);
    EXPECT_EQ(meaning_of(*kept), meaning_of(field));
    expect_values_allowed(rule_of(*kept), rule_of(field));
  }
  for (int index = 0; index < message.nested_type_count(); ++index)
    expect_kept(now, *message.nested_type(index));
}

void expect_kept(const protobuf::DescriptorPool& now, const protobuf::ServiceDescriptor& service) {
  for (int index = 0; index < service.method_count(); ++index) {
    const protobuf::MethodDescriptor& call = *service.method(index);
    const protobuf::MethodDescriptor* kept = now.FindMethodByName(call.full_name());
    ASSERT_NE(kept, nullptr) << call.full_name();
    EXPECT_EQ(kept->DebugString(), call.DebugString());
  }
}

class ReleasedSchema : public testing::TestWithParam<std::string> {};

TEST_P(ReleasedSchema, KeepsEveryFieldAndCall) {
  const Schemas old_schemas(released("interface"));
  const Schemas schemas(RAINFADE_SOURCE_DIR "/proto");
  const protobuf::FileDescriptor* then = old_schemas.find(GetParam());
  const protobuf::FileDescriptor* now = schemas.find(GetParam());
  ASSERT_TRUE(then != nullptr && now != nullptr);
  for (int index = 0; index < then->message_type_count(); ++index)
    expect_kept(*now->pool(), *then->message_type(index));
  for (int index = 0; index < then->service_count(); ++index)
    expect_kept(*now->pool(), *then->service(index));
}

INSTANTIATE_TEST_SUITE_P(Release, ReleasedSchema,
                         testing::Values("back_channel.proto", "control.proto", "feedback.proto",
                                         "record.proto", "settings.proto", "sweep.proto"));

}  // namespace
}  // namespace rainfade::test
