// A build with DNNE gets this attribute from the package.
#if !WITH_DNNE
namespace DNNE;

/// <summary>The type that a header declares, where the C# type does not tell it. DNNE and our own generator read it.</summary>
[AttributeUsage(AttributeTargets.Parameter | AttributeTargets.ReturnValue)]
internal sealed class C99TypeAttribute(string code) : Attribute
{
    public string Code => code;
}
#endif
