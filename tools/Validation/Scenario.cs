using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;
using MathNet.Numerics.Random;

namespace PanelBridge.Validation;

/// <summary>One cell of a simulation study: a design, its size and its parameters.</summary>
internal sealed record Scenario(string Design, int Subjects, params (string Name, object Value)[] Parameters)
{
    public const int MostReplicates = 100_000;

    /// <summary>Seeds follow from the cell's description, so nobody picks them and no two cells share data.</summary>
    public long Seed(int replicate) =>
        BinaryPrimitives.ReadUInt32LittleEndian(SHA256.HashData(Encoding.UTF8.GetBytes(ToString())))
            * (long)MostReplicates
        + replicate;

    /// <summary>For a design that is drawn here, not by the core's simulators.</summary>
    public Random Generator(int replicate)
    {
        byte[] hash = SHA256.HashData(Encoding.UTF8.GetBytes($"{Seed(replicate)}"));
        return new Xoshiro256StarStar(BinaryPrimitives.ReadInt32LittleEndian(hash), threadSafe: false);
    }

    public Sample Draw(int replicate)
    {
        long seed = Seed(replicate);
        var request = new Request()
            .Set("task", "simulate")
            .Set("design", Design)
            .Set("n", Subjects)
            .Set("seed", seed)
            .Set("threads", 1);
        return Sample.From(Engine.Run(request.With(Parameters)), seed);
    }

    public override string ToString() =>
        string.Join(
            ", ",
            [
                Design,
                $"n = {Subjects}",
                .. Parameters.Select(p =>
                    $"{p.Name} = {(p.Value is double[] values ? $"({string.Join(", ", values)})" : p.Value)}"
                ),
            ]
        );
}
