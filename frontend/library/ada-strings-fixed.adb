package body Ada.Strings.Fixed is
   function From_One (Source : String) return String is
      Result : constant String (1 .. Source'Length) := Source;
   begin
      return Result;
   end From_One;

   procedure Move
     (Source  : String;
      Target  : out String;
      Drop    : Truncation := Error;
      Justify : Alignment := Left;
      Pad     : Character := Space)
   is
      Excess : constant Integer := Source'Length - Target'Length;
   begin
      if Excess <= 0 then
         Target := (case Justify is
                       when Left => Head (Source, Target'Length, Pad),
                       when Right => Tail (Source, Target'Length, Pad),
                       when Center => Head (abs Excess / 2 * Pad & Source, Target'Length, Pad));
      elsif Drop = Right
        or (Drop = Error and Justify = Left and Tail (Source, Excess) = Excess * Pad)
      then
         Target := Head (Source, Target'Length);
      elsif Drop = Left or (Justify = Right and Head (Source, Excess) = Excess * Pad) then
         Target := Tail (Source, Target'Length);
      else
         raise Length_Error;
      end if;
   end Move;

   function Index (Source, Pattern : String; Going : Direction := Forward) return Natural is
      Spare : constant Integer := Source'Length - Pattern'Length;
      Start : Positive;
   begin
      if Pattern = "" then
         raise Pattern_Error;
      end if;
      for Offset in 0 .. Spare loop
         Start := Source'First + (if Going = Forward then Offset else Spare - Offset);
         if Source (Start .. Start + (Pattern'Length - 1)) = Pattern then
            return Start;
         end if;
      end loop;
      return 0;
   end Index;

   function Index (Source, Pattern : String; From : Positive; Going : Direction := Forward)
     return Natural is
   begin
      if Source = "" then
         return 0;
      elsif Going = Forward and From >= Source'First then
         return Index (Source (From .. Source'Last), Pattern, Going);
      elsif Going = Backward and From <= Source'Last then
         return Index (Source (Source'First .. From), Pattern, Going);
      end if;
      raise Index_Error;
   end Index;

   function Index_Non_Blank (Source : String; Going : Direction := Forward) return Natural is
      Place : Positive;
   begin
      for Offset in 0 .. Source'Length - 1 loop
         Place := (if Going = Forward then Source'First + Offset else Source'Last - Offset);
         if Source (Place) /= Space then
            return Place;
         end if;
      end loop;
      return 0;
   end Index_Non_Blank;

   function Count (Source, Pattern : String) return Natural is
      Found : Natural := 0;
      Start : Natural := Index (Source, Pattern);
   begin
      while Start /= 0 loop
         Found := Found + 1;
         exit when Source'Last - Start < Pattern'Length;
         Start := Index (Source (Start + Pattern'Length .. Source'Last), Pattern);
      end loop;
      return Found;
   end Count;

   function Trim (Source : String; Side : Trim_End) return String is
      First : constant Natural := Index_Non_Blank (Source);
      Last  : constant Natural := Index_Non_Blank (Source, Backward);
   begin
      if First = 0 then
         return "";
      end if;
      return From_One (Source ((if Side = Right then Source'First else First)
                               .. (if Side = Left then Source'Last else Last)));
   end Trim;

   function Head (Source : String; Count : Natural; Pad : Character := Space) return String is
     (if Count < Source'Length then From_One (Source (Source'First .. Source'First + (Count - 1)))
      else From_One (Source) & (Count - Source'Length) * Pad);

   function Tail (Source : String; Count : Natural; Pad : Character := Space) return String is
     (if Count = 0 then ""
      elsif Count <= Source'Length then From_One (Source (Source'Last - Count + 1 .. Source'Last))
      else (Count - Source'Length) * Pad & Source);

   function "*" (Left : Natural; Right : Character) return String is (1 .. Left => Right);

   function "*" (Left : Natural; Right : String) return String is
      Result : String (1 .. Left * Right'Length);
   begin
      for Copy in 1 .. Left loop
         Result ((Copy - 1) * Right'Length + 1 .. Copy * Right'Length) := Right;
      end loop;
      return Result;
   end "*";
end Ada.Strings.Fixed;
