using PanelBridge.Simulation;

namespace PanelBridge;

/// <summary>Simulates studies.</summary>
public static class Simulations
{
    /// <summary>
    /// Draws one study. With the same seed, a larger study starts with the subjects of a smaller one.
    /// </summary>
    /// <exception cref="PanelDataException">An option breaks its limits, or is not one of the design's.</exception>
    public static SimulatedStudy Draw(
        SimulationDesign design,
        SimulationOptions? options = null,
        Execution? execution = null
    ) => Simulator.Run(design, options ?? new SimulationOptions(), [], Execution.Start(execution));
}
