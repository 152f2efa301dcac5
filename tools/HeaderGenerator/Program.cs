// Prints panelbridge.h from the exports and their doc comments.
using System.Reflection;
using System.Runtime.InteropServices;
using System.Text.Json;
using System.Xml.Linq;
using DNNE;
using PanelBridge.Exports;

var summaries = XDocument
    .Load(Path.ChangeExtension(typeof(CInterface).Assembly.Location, "xml"))
    .Descendants("member")
    .ToLookup(
        member => ((string)member.Attribute("name")!)[2..].Split('(')[0],
        member => (string)member.Element("summary")!
    );

var functions = typeof(CInterface)
    .GetMethods()
    .Where(method => EntryPoint(method) is not null)
    .OrderBy(method => method.MetadataToken);

Console.Write(
    $$"""
    /* Generated from src/Exports by `make header`. Do not edit. */

    {{Comment(typeof(CInterface))}}

    #ifndef PANELBRIDGE_H
    #define PANELBRIDGE_H

    #include <stdint.h>

    #ifdef __cplusplus
    extern "C" {
    #endif

    {{Constants(typeof(Status))}}

    {{Constants(typeof(ResultKind))}}

    {{string.Join("\n\n", functions.Select(Function))}}

    #ifdef __cplusplus
    }
    #endif

    #endif

    """
);

string Comment(MemberInfo member, string indent = "")
{
    string name = member is Type type ? type.FullName! : $"{member.DeclaringType}.{member.Name}";
    string[] lines = summaries[name]
        .Single()
        .Split('\n', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
    return $"{indent}/* {string.Join($"\n{indent}   ", lines)} */";
}

string Constants(Type enumeration)
{
    var constants = enumeration
        .GetFields(BindingFlags.Public | BindingFlags.Static)
        .Select(field =>
            $"{Comment(field, "  ")}\n  PB_{JsonNamingPolicy.SnakeCaseUpper.ConvertName(field.Name)} = {field.GetRawConstantValue()}"
        );
    return $"{Comment(enumeration)}\nenum {{\n{string.Join(",\n", constants)}\n}};";
}

string Function(MethodInfo method)
{
    var parameters = method.GetParameters().Select(parameter => Declare(parameter, parameter.Name!));
    string name = Declare(method.ReturnParameter, EntryPoint(method)!);
    return $"{Comment(method)}\n{name}({string.Join(", ", parameters.DefaultIfEmpty("void"))});";
}

static string? EntryPoint(MethodInfo method) => method.GetCustomAttribute<UnmanagedCallersOnlyAttribute>()?.EntryPoint;

static string Declare(ParameterInfo parameter, string name)
{
    if (parameter.GetCustomAttribute<C99TypeAttribute>() is { } pointer)
    {
        return pointer.Code + name;
    }
    var type = parameter.ParameterType;
    return type.IsPointer ? $"{Primitive(type.GetElementType()!)} *{name}" : $"{Primitive(type)} {name}";
}

static string Primitive(Type type) =>
    type.FullName switch
    {
        "System.Int32" => "int32_t",
        "System.Int64" => "int64_t",
        "System.Double" => "double",
        _ => throw new NotSupportedException(
            $"Exports take numbers and pointers to them, or else need [C99Type], and {type} has none."
        ),
    };
