--  Slices, and the operators on arrays and records.
package Composites is
   type Cell is range -9 .. 9;
   subtype Place is Integer range -1 .. 8;
   subtype Index is Integer range 0 .. 9;
   type Line is array (Index range <>) of Cell;
   subtype Six is Line (1 .. 6);
   subtype Three is Line (0 .. 2);
   type Bit is range 0 .. 1;
   type Word is array (Positive range <>) of Bit;
   subtype Triple is Word (1 .. 3);
   type Flags is array (Positive range <>) of Boolean;
   subtype Nibble is Flags (1 .. 4);
   type Relations is array (1 .. 6) of Boolean;
   type Ring is array (2 .. 5) of Cell;
   type Side is (Left, Middle, Right);
   type Grid is array (Side, 1 .. 2) of Cell;
   type Pair is record
      A, B : Bit;
   end record;
   type Pairs is array (1 .. 2) of Pair;
   type Nest is record
      Items : Pairs;
      On    : Boolean := True;
   end record;

   function Window (L : Six; I : Place) return Three;
   procedure Paste (L : in out Six; I : Place; New_Part : Three);
   procedure Move (L : in out Six; From, To : Place);
   procedure Fill (L : in out Six; I : Place; X : Cell);
   procedure Weigh (L : Six; I, J : Place; Sum, Last : out Integer; Picked : out Cell);
   procedure Pass (L : in out Six; I : Place);
   function Order (A, B : Triple) return Relations;
   function Prefixes (A, B : Triple) return Relations;
   procedure Logic (A, B : Nibble; Both, Either, One : out Nibble; Rest : in out Nibble);
   procedure Push (R : in out Ring; X : Cell);
   procedure Join (L : Six; I : Place; X : Cell; First, Last : out Integer; Joined : out Six);
   function Same (X, Y : Nest) return Relations;
   function Own_Equality (X, Y : Pair) return Boolean;
   function Has_Bounds (L : Six; I : Place) return Boolean;
   function Converted (L : Six; I : Place) return Cell;
   procedure Bump (G : in out Grid; S : Side; Column : Bit; Old : out Cell);
   function Swapped (N : in out Nest; Which : Bit) return Pair;
end Composites;

package body Composites is
   function Window (L : Six; I : Place) return Three is (L (I .. I + 2));

   procedure Paste (L : in out Six; I : Place; New_Part : Three) is
   begin
      L (I - 1 .. I + 1) := New_Part;
   end Paste;

   procedure Move (L : in out Six; From, To : Place) is
   begin
      L (To .. To + 1) := L (From .. 1 + From);
      L (1 .. 0) := L (To + 1 .. To);
   end Move;

   procedure Fill (L : in out Six; I : Place; X : Cell) is
   begin
      L (I .. I + 1) := (others => X);
   end Fill;

   procedure Weigh (L : Six; I, J : Place; Sum, Last : out Integer; Picked : out Cell) is
      Part : Line renames L (I .. I + 3);
   begin
      Sum := 0;
      for K in reverse Part'Range loop
         Sum := 2 * Sum + K * Integer (Part (K));
      end loop;
      Last := Part'Last + Part'Length;
      Picked := (if J in Part'Range then Part (J) else Part (Part'First + 1 .. Part'First + 2) (I + 2));
   end Weigh;

   procedure Pass (L : in out Six; I : Place) is
      procedure Turn (T : in out Three) is
      begin
         T := T (1 .. 2) & T (0);
      end Turn;
      procedure Mark (Any : in out Line) is
      begin
         Any (Any'Last) := Cell (Any'First);
      end Mark;
   begin
      Turn (L (4 .. 6));
      Turn (L (I .. I + 2));
      Mark (L (I + 1 .. I + 2));
   end Pass;

   function Order (A, B : Triple) return Relations is (A = B, A /= B, A < B, A <= B, A > B, A >= B);

   function Prefixes (A, B : Triple) return Relations is
     (A (1 .. 2) = B, A (1 .. 0) = B (3 .. 2), A (1 .. 2) < B, A <= B (2 .. 3), A > B (1 .. 0),
      A (2 .. 2) >= B (1 .. 2));

   procedure Logic (A, B : Nibble; Both, Either, One : out Nibble; Rest : in out Nibble) is
   begin
      Both := A and B;
      Either := A or not B;
      One := A xor B;
      Rest (1 .. 2) := Rest (3 .. 4) and A (2 .. 3);
   end Logic;

   procedure Push (R : in out Ring; X : Cell) is
   begin
      R := R (3 .. 5) & X;
   end Push;

   procedure Join (L : Six; I : Place; X : Cell; First, Last : out Integer; Joined : out Six) is
      Long : constant Line := L (I .. I + 1) & X & L (1 .. 0) & L (4 .. 6);
      Other : constant Line := L (3 .. 2) & (X & X);
   begin
      First := Long'First + 10 * Other'First;
      Last := Long'Last + 10 * Other'Last;
      Joined := Long;
   end Join;

   function Same (X, Y : Nest) return Relations is
     (X = Y, X.Items /= Y.Items, X.Items (1) in Y.Items (2) | (1, 1), X.Items (1 .. 1) = Y.Items (2 .. 2),
      X = (Y.Items, True), X.Items (2) = (B => 0, A => 1));

   function Own_Equality (X, Y : Pair) return Boolean is
      package Loose is
         type Item is record
            Key, Extra : Bit;
         end record;
         function "=" (L, R : Item) return Boolean is (L.Key = R.Key);
         type Items is array (1 .. 2) of Item;
      end Loose;
      use Loose;
   begin
      return Items'((X.A, X.B), (X.B, 0)) = Items'((Y.A, 1 - X.B), (Y.B, 1));
   end Own_Equality;

   function Has_Bounds (L : Six; I : Place) return Boolean is
      subtype Middle_Part is Line (2 .. 4);
   begin
      return L (I .. I + 2) in Middle_Part;
   end Has_Bounds;

   function Converted (L : Six; I : Place) return Cell is
      type Short is range 2 .. 5;
      type Other is array (Short range <>) of Cell;
      Copy : constant Other := Other (L (I .. I + 1));
   begin
      return Copy (Copy'Last);
   end Converted;

   procedure Bump (G : in out Grid; S : Side; Column : Bit; Old : out Cell) is
   begin
      Old := G (S, Integer (Column) + 1);
      G (S, Integer (Column) + 1) := Old + 1;
   end Bump;

   function Swapped (N : in out Nest; Which : Bit) return Pair is
      Old : constant Pair := N.Items (Integer (Which) + 1);
   begin
      if not N.On then
         return (0, 0);
      end if;
      N := (N.Items (2) & N.Items (1), Old.A = 1);
      return Old;
   end Swapped;
end Composites;
