using System.Reflection;
using ParallelTumour.Simulation;

namespace ParallelTumour.Models;

/// <summary>Registers a model under its name in a case. Its constructor takes the case's root table.</summary>
[AttributeUsage(AttributeTargets.Class)]
internal sealed class BuiltInAttribute(string name) : Attribute
{
    public string Name => name;
}

/// <summary>The models of the tumour command.</summary>
public static class BuiltInModels
{
    public static IReadOnlyList<ModelKind> All { get; } =
    [
        .. from type in typeof(BuiltInModels).Assembly.GetTypes()
        from mark in type.GetCustomAttributes<BuiltInAttribute>()
        orderby mark.Name
        select new ModelKind(mark.Name, root =>
            (Model)type.GetConstructors()[0].Invoke(BindingFlags.DoNotWrapExceptions, null, [root], null)
        ),
    ];
}
